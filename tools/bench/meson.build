cases = meson.project_source_root() / 'tests/cases'

benchmark('cases', executable('bench-cases', 'cases.c', 'measure.c', dependencies: core),
  args: [cases / 'exact', cases / 'noisy', cases / 'large'], timeout: 900, verbose: true)
