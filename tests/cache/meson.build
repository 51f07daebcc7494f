test('store', executable('test_store', 'test_store.c', dependencies: [core, cmocka]))
test('cache', python, args: [files('test_cache.py'), stmonctl, stmond], timeout: 600)
