cmocka = dependency('cmocka')
python = find_program('python3')

# No test may touch the user's own cache.
add_test_setup('isolated', is_default: true, env: {'STMON_CACHE_DIR': meson.current_build_dir() / 'tables'})

subdir('reading')
subdir('property')
subdir('engine')
subdir('service')
subdir('mavlink')
subdir('page')
subdir('cases')
subdir('sim')
subdir('fit')
subdir('plot')
subdir('cache')
subdir('fuzz')
subdir('install')
