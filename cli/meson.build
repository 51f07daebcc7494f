cli = declare_dependency(link_with: static_library('stmon-cli', 'compiler.c', dependencies: core), dependencies: core)
