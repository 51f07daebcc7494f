lib_sources += files('cache_folder.c', 'cache_key.c', 'table_cache.c', 'table_codec.c')

# Runs at every build, so that it cannot miss a new file, but rewrites its output only when that changes.
lib_sources += custom_target('fingerprint', output: 'fingerprint.c', build_always_stale: true,
  command: [find_program('python3'), files('fingerprint.py'), '@OUTPUT@', meson.current_source_dir() / '..',
    cc.get_id(), cc.version(), host_machine.cpu(), get_option('optimization'), get_option('c_args')])
