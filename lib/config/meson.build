lib_sources += files(
  'archived_file_access.c', 'config.c', 'formula_warnings.c', 'includes.c', 'instances.c', 'key_files.c',
  'loopback_check.c', 'mavlink_feeds.c', 'parameters.c', 'polygon_check.c', 'read_address.c', 'read_daemon.c',
  'read_during.c', 'read_mavlink.c', 'read_model.c', 'read_region.c', 'read_task.c', 'read_vehicle.c',
  'source_archive.c', 'symbols.c', 'task_template.c', 'warnings.c', 'yaml_document.c', 'yaml_merge.c', 'yaml_values.c',
  'zone.c', 'zone_area.c', 'zone_crs.c', 'zone_ed269.c', 'zone_edges.c', 'zone_file.c', 'zone_formats.c',
  'zone_geojson.c', 'zone_geos.c', 'zone_heights.c', 'zone_kml.c', 'zone_kmz.c', 'zone_large.c', 'zone_messages.c',
  'zone_mission_planner.c', 'zone_qgc_plan.c', 'zone_shapes.c', 'zone_simplify.c', 'zone_site.c', 'zone_small.c',
  'zone_uses.c', 'zone_where.c')
