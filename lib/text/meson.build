lib_sources += files(
  'encoding.c',
  'duration.c',
  'json_writer.c',
  'lexer.c',
  'parse.c',
  'grammar.c',
  'parser_nodes.c',
  'suggest.c',
  'formula_in_words.c',
  'expr_printer.c',
)
