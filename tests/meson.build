# Each test is in one of the suites `unit`, `simulation` and `system`. Those that wait for the real clock are in
# `realtime` too.
cmocka = dependency('cmocka')
python = find_program('python3')
cases_folder = meson.current_source_dir() / 'cases'
cases_define = '-DCASES="@0@"'.format(cases_folder)

# No test may touch the user's own cache.
add_test_setup('isolated', is_default: true, env: {'STMON_CACHE_DIR': meson.current_build_dir() / 'tables'})

# For tests that measure the heap: glibc counts the freed blocks in its thread cache as live.
exact_heap = {'GLIBC_TUNABLES': 'glibc.malloc.tcache_count=0'}

subdir('oracle')
subdir('support')
subdir('unit')
subdir('simulation')
subdir('fuzz')
subdir('system')
