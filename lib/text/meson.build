lib_sources += files(
  'decoder.c',
  'duration.c',
  'json_writer.c',
  'lexer.c',
  'parse.c',
  'grammar.c',
  'parser.c',
  'suggest.c',
  'words.c',
  'words_expr.c',
)
