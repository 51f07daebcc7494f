cmocka = dependency('cmocka')
python = find_program('python3')

subdir('reading')
subdir('property')
subdir('engine')
subdir('service')
subdir('cases')
subdir('sim')
