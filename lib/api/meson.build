# The first number is the soname's. It follows the ABI, not the project's version.
libstmon = shared_library('stmon', 'stmon.c', version: '0.1.0', dependencies: core, install: true,
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'stmon.map', '-Wl,--gc-sections'],
  link_depends: 'stmon.map')
install_headers('stmon.h')

# Given by name, so that users need none of our own dependencies' development files.
import('pkgconfig').generate(name: 'stmon', description: 'Self-triggered monitor for Signal Temporal Logic tasks',
  libraries: ['-L${libdir}', '-lstmon'])
