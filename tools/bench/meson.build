cases = meson.project_source_root() / 'tests/cases'

benchmark('cases', executable('bench-cases', 'cases.c', 'measure.c', dependencies: core),
  args: [cases / 'exact', cases / 'noisy', cases / 'large'], timeout: 900, verbose: true)

decisions = executable('bench-decisions', 'decisions.c', 'measure.c', 'runs.c', dependencies: flights)
benchmark('decisions', decisions,
  args: ['4000', cases / 'exact/drone', cases / 'noisy/drone', cases / 'exact/warehouse'], timeout: 900, verbose: true)
benchmark('large decisions', decisions,
  args: ['100', cases / 'large/quadcopter', cases / 'large/rendezvous'], timeout: 900, verbose: true)
