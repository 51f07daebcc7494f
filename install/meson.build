# All that is installed but the programs and the library.
bindir = get_option('prefix') / get_option('bindir')
shared_dir = get_option('prefix') / get_option('datadir') / 'stmon'
config_dir = get_option('prefix') / get_option('sysconfdir') / 'stmon'

unit = custom_target('unit', input: '../systemd/stmond.service', output: 'stmond.service', capture: true,
  command: ['sed', '-e', 's|/usr/local/bin|@0@|'.format(bindir), '-e', 's|/etc/stmon|@0@|'.format(config_dir), '@INPUT@'],
  install: true, install_dir: get_option('unit_dir'))
install_data('../systemd/stmon.sysusers', rename: 'stmon.conf', install_dir: 'lib/sysusers.d')
meson.add_install_script('config.sh', files('stmon.yaml'), config_dir)

install_subdir('../config', install_dir: shared_dir / 'config', strip_directory: true,
  exclude_files: ['stmon.sock', 'stmon.sock.lock'])
install_subdir('../examples', install_dir: shared_dir / 'examples', strip_directory: true,
  exclude_directories: '__pycache__')
# The README is the manual's table of contents. The layout is that of the source, so that all links still hold.
install_data('../README.md', install_dir: get_option('datadir') / 'doc/stmon')
install_subdir('../docs', install_dir: get_option('datadir') / 'doc/stmon', exclude_directories: 'man')

# A relative path, so that the demo also runs from a staged or moved tree.
to_configs = run_command('realpath', '-ms', '--relative-to', bindir, shared_dir / 'config', check: true)
configure_file(input: '../tools/demo.py', output: 'stmon-demo', configuration: {'configs': to_configs.stdout().strip()},
  install_dir: bindir, install_mode: 'rwxr-xr-x')

foreach program : ['stmond', 'stmonctl', 'stmon-sim']
  install_data('../completion/stmon.bash', rename: program,
    install_dir: get_option('datadir') / 'bash-completion/completions')
endforeach

manuals = []
foreach page : ['stmond.8', 'stmonctl.1', 'stmon-sim.1', 'stmon-demo.1', 'stmon.yaml.5']
  manuals += custom_target(page, input: '../docs/man' / page + '.scd', output: page, command: find_program('scdoc'),
    feed: true, capture: true, install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
endforeach
