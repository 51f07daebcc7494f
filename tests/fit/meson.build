test('fit', python, args: [files('test_fit.py'), stmonctl], timeout: 300)
