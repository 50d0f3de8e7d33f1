const preload = `--require ${JSON.stringify(require.resolve('./test/support/patient-jit.js'))}`;
process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} ${preload}`;

const typescript = {
  testTimeout: 300_000,
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  transformIgnorePatterns: ['/node_modules/', '<rootDir>/dist/'],
  // Looking up a global is slow in jest's sandbox, and the comparison's search does it millions of times.
  sandboxInjectedGlobals: ['Math', 'Infinity', 'Number', 'Object', 'Int32Array', 'Map'],
};

module.exports = {
  testTimeout: 300_000,
  // jest would leave one core idle, and many tests wait for a disk, a port or a deadline.
  maxWorkers: require('node:os').availableParallelism() + 1,
  testSequencer: './test/support/longest-first.js',
  projects: [
    { displayName: 'unit', ...typescript, testMatch: ['<rootDir>/{src,harness}/**/*.test.ts'] },
    { displayName: 'firmware', ...require('./jest-preset'), roots: ['<rootDir>/fixtures'] },
    {
      displayName: 'end-to-end',
      resolver: '<rootDir>/test/support/built-code.js',
      ...typescript,
      testMatch: ['<rootDir>/**/*.test.ts'],
      testPathIgnorePatterns: ['/node_modules/', '<rootDir>/(src|harness)/'],
    },
  ],
};
