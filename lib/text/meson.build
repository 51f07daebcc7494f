lib_sources += files(
  'duration.c', 'encoding.c', 'expr_printer.c', 'grammar.c', 'json_writer.c', 'lexer.c', 'parse.c', 'parser_nodes.c',
  'suggest.c', 'xml_reader.c')
