# Each test is one source file, with what it needs beside that.
unit_tests = {
  'lib/test_cache_folder.c': engine_helpers,
  'lib/test_config_reader.c': engine_helpers,
  'lib/test_edge_rules.c': engine_helpers,
  'lib/test_exact_samples.c': engine_helpers,
  'lib/test_explanations.c': engine_helpers,
  'lib/test_expression_parser.c': engine_helpers,
  'lib/test_formula_parser.c': engine_helpers,
  'lib/test_geometry.c': engine_helpers,
  'lib/test_glitches.c': engine_helpers,
  'lib/test_long_tasks.c': engine_helpers,
  'lib/test_noisy_samples.c': engine_helpers,
  'lib/test_parameters.c': engine_helpers,
  'lib/test_sample_gaps.c': engine_helpers,
  'lib/test_standing_tasks.c': engine_helpers,
  'lib/test_time_to_go.c': engine_helpers,
  'lib/test_trace_reader.c': engine_helpers,
  'lib/test_xml_reader.c': engine_helpers,
  'lib/test_glpk_errors.c': [engine_helpers, declare_dependency(link_args: '-Wl,--wrap=glp_simplex')],
  'lib/test_public_api.c': declare_dependency(link_with: libstmon, include_directories: top),
  'proto/test_mavlink_codec.c': [core, proto],
  'proto/test_mavlink_estimate.c': [core, proto],
  'proto/test_telemetry_codec.c': [core, proto],
  'daemon/test_autopilot_session.c': fleet,
  'daemon/test_client_session.c': simulated_fleet,
  'daemon/test_clock_sync.c': fleet,
  'daemon/test_downtime.c': fleet,
  'daemon/test_explain_queue.c': fleet,
  'daemon/test_http_detector.c': fleet,
  'daemon/test_publish_delay.c': fleet,
  'daemon/test_stream_arrival.c': fleet,
  'daemon/test_udp_send_queue.c': fleet,
}
foreach source, needs : unit_tests
  name = source.split('/test_')[1].replace('.c', '')
  test(name, executable('test_' + name, source, c_args: cases_define, dependencies: [needs, cmocka]), env: exact_heap,
    suite: 'unit', timeout: 600)
endforeach

test('check_includes', python, args: files('tools/test_check_includes.py'), suite: 'unit')
