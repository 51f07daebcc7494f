lib_sources += files('axis.c', 'box_step.c', 'heading.c', 'motion.c', 'moves.c', 'rate.c')
