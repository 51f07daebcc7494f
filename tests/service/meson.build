test('proto', executable('test_proto', 'test_proto.c', dependencies: [core, proto, cmocka]), suite: 'service')
