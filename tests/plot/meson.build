test('plot', python, args: [files('test_plot.py'), stmonctl, meson.project_source_root()], timeout: 300)
