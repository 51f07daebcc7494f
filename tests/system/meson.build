# Two copies of stmond with one function replaced, and a library that tests preload into the real one.
stmond_objects = stmond.extract_all_objects(recursive: false)
blocking_stmond = executable('blocking-stmond', 'support/blocking_decisions.c', objects: stmond_objects,
  link_args: '-Wl,--wrap=monitor_step', dependencies: stmond_deps)
fast_clock_stmond = executable('fast-clock-stmond', 'support/fast_clock.c', objects: stmond_objects,
  link_args: '-Wl,--wrap=clock_now_ns', dependencies: stmond_deps)
# It is loaded ahead of a sanitizer's runtime, so it cannot use one.
fake_machine = shared_module('fake-machine', 'support/fake_machine.c', override_options: ['b_sanitize=none'])

# Built here so that it gets the strict warnings, and an entry for clang-tidy.
executable('embed', '../../examples/embed.c', link_with: libstmon, include_directories: '../../lib/api')

programs = {
  'PYTHONPATH': meson.current_source_dir() / 'support',
  'PYTHONDONTWRITEBYTECODE': '1',
  'STMOND': stmond.full_path(),
  'STMONCTL': stmonctl.full_path(),
  'STMON_SIM': stmon_sim.full_path(),
  'BLOCKING_STMOND': blocking_stmond.full_path(),
  'FAST_CLOCK_STMOND': fast_clock_stmond.full_path(),
  'MACHINE': fake_machine.full_path(),
}
built = [stmond, stmonctl, stmon_sim, blocking_stmond, fast_clock_stmond, fake_machine]

test('cases', python, args: [files('stmonctl/test_cases.py'), stmonctl, cases_folder], env: programs, protocol: 'tap',
  suite: ['system', 'cases'], priority: 2, timeout: 600)

foreach name, arguments : {'check_and_replay': [], 'fit': [], 'geofences': [], 'jobs': [], 'timed_regions': [],
    'plot': meson.project_source_root(), 'thin_walls': meson.project_source_root(),
    'robustness': [], 'signals': [], 'standing_tasks': [], 'table_cache': stmond, 'tlog': [], 'trace_columns': [],
    'trace_formats': [], 'ulog': [], 'wrapping_angles': [], 'zone_formats': [], 'zones_large': []}
  test('stmonctl_' + name, python, args: [files('stmonctl/test_' + name + '.py'), stmonctl, arguments], env: programs,
    suite: 'system', priority: 1, timeout: 600)
endforeach

sanitizers = get_option('b_sanitize') == 'none' ? [] : '-fsanitize=' + get_option('b_sanitize')
test('install', python,
  args: [files('install/test_install.py'), meson.project_build_root(), cc.cmd_array(), sanitizers],
  depends: [built, libstmon, unit, manuals], suite: 'system', timeout: 300)

test('tutorial', python, args: [files('install/test_tutorial.py'), stmond, stmonctl, stmon_sim,
    files('../../docs/guide/tutorial.md')],
  env: programs, suite: ['system', 'realtime'], is_parallel: false, timeout: 300)

foreach folder, tests : {
    'mavlink': ['mavlink_flights'],
    'page': ['page'],
    'daemon': [
      'addresses', 'browser_requests', 'clients', 'connection_limits', 'example_vehicles', 'keeping_watch', 'keys',
      'link_faults', 'long_decisions', 'metrics', 'reasons', 'reload', 'stale_lines', 'stmon_sim', 'systemd',
      'telemetry'],
    'store': [
      'history', 'long_downtime', 'lost_files', 'random_kills', 'restart', 'slow_disk', 'standing_runs',
      'stored_zones']}
  foreach name : tests
    test(name, python, args: files(folder / 'test_' + name + '.py'), env: programs, depends: built,
      suite: ['system', 'realtime'], is_parallel: false, timeout: 300)
  endforeach
endforeach
