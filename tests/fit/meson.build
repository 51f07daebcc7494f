test('fit', python, args: [files('test_fit.py'), stmonctl], timeout: 300)
test('angles', python, args: [files('test_angles.py'), stmonctl], timeout: 600)
