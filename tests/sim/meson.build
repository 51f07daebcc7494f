test('simulator', find_program('python3'), args: [files('test_sim.py'), stmon_sim], timeout: 300)
