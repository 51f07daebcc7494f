subdir('stmonctl')
subdir('sim')
