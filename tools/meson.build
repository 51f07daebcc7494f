subdir('stmonctl')
subdir('sim')
subdir('bench')
