proto_library = static_library('stmon-proto',
  'line_reader.c', 'line_seal.c', 'line_words.c', 'mavlink.c', 'mavlink_estimate.c', 'mavlink_messages.c',
  'telemetry.c',
  include_directories: top, dependencies: dependency('libsodium'))
proto = declare_dependency(link_with: proto_library, include_directories: top)
