/* global process */
const { MSSQL_URL, TEST_EXTRAS, TEST_TYPEORM, TEST_WORKERS } = process.env

// These need more than a database: Mono, Chromium, or servers of their own.
const EXTRAS = ['syntax', 'demo', 'servers'].map((folder) => `<rootDir>/test/${folder}/`)

// Jest's sandbox makes each use of a global slow. These become local variables of every module.
const BUSY_GLOBALS =
  `Array ArrayBuffer BigInt Boolean Buffer Float64Array Infinity Int32Array JSON Map Math Number
  Object Promise RegExp Set String Symbol Uint8Array Uint16Array Uint32Array`.split(/\s+/)

module.exports = {
  roots: TEST_EXTRAS ? EXTRAS : ['<rootDir>/test'],
  testPathIgnorePatterns: TEST_EXTRAS ? [] : EXTRAS,
  transform: { '\\.ts$': 'ts-jest' },
  moduleNameMapper: TEST_TYPEORM === 'lowest' ? { '^typeorm(/.*)?$': 'typeorm-lowest$1' } : {},
  // SQL Server's driver declares some of those names itself, and so would not load. The extras use it too.
  sandboxInjectedGlobals: MSSQL_URL || TEST_EXTRAS ? [] : BUSY_GLOBALS,
  testEnvironment: '<rootDir>/test/support/environment.js',
  setupFiles: ['<rootDir>/test/support/thresholds.ts'],
  globalSetup: '<rootDir>/test/support/announce-databases.ts',
  globalTeardown: '<rootDir>/test/support/stop-databases.ts',
  testTimeout: 120_000,
  maxWorkers: Number(TEST_WORKERS ?? 2),
  // Not all memory of a test file is freed when it ends.
  workerIdleMemoryLimit: '1GB',
  // A worker that has run half the suite needs longer than the default to exit.
  workerGracefulExitTimeout: 10_000,
}
