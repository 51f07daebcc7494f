lib_sources += files(
  'decoder.c',
  'duration.c',
  'lexer.c',
  'parse.c',
  'parse_arithmetic.c',
  'parse_logic.c',
  'parse_predicate.c',
  'parser.c',
  'suggest.c',
  'words.c',
  'words_expr.c',
)
