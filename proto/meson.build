proto_library = static_library('stmon-proto',
  files('lines.c', 'mavlink.c', 'mavlink_estimate.c', 'mavlink_messages.c', 'seal.c', 'telemetry.c', 'words.c'),
  include_directories: top, dependencies: dependency('libsodium'))
proto = declare_dependency(link_with: proto_library, include_directories: top)
