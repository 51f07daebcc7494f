lib_sources += files(
  'clock_time.c', 'duration.c', 'encoding.c', 'expr_printer.c', 'expression_rules.c', 'json_writer.c', 'lexer.c',
  'operator_rules.c', 'operators.c', 'parse.c', 'parser_nodes.c', 'predicate_rules.c', 'statement_rules.c', 'suggest.c',
  'window_rules.c', 'xml_reader.c')
