project('stmon', 'c',
  version: '0.1.0',
  license: 'GPL-3.0-or-later',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'warning_level=3', 'werror=true', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-DSTMON_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wundef', '-Wformat=2',
  '-Wno-format-nonliteral', cc.get_supported_arguments('-Wno-format-truncation'),
  get_option('fuzz') ? ['-fsanitize=fuzzer-no-link', '-fno-sanitize-recover=all'] : [],
  language: 'c')

# Includes are written from the top: "lib/base/error.h".
top = include_directories('.')

subdir('lib')
subdir('proto')
subdir('cli')
subdir('daemon')
subdir('tools')
subdir('install')
if get_option('tests')
  subdir('tests')
endif
