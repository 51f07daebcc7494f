cmocka = dependency('cmocka')

subdir('engine')
subdir('reading')
subdir('property')
subdir('service')
subdir('cases')
subdir('sim')
