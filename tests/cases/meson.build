test('cases', find_program('python3'), args: [files('run.py'), stmonctl, meson.current_source_dir()],
  protocol: 'tap', timeout: 600)
