proto_library = static_library('stmon-proto',
  files('line_reader.c', 'mavlink.c', 'mavlink_estimate.c', 'mavlink_messages.c', 'line_seal.c', 'telemetry.c', 'line_words.c'),
  include_directories: top, dependencies: dependency('libsodium'))
proto = declare_dependency(link_with: proto_library, include_directories: top)
