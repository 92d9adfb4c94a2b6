/* eslint-disable @typescript-eslint/no-require-imports */
const { TestEnvironment } = require('jest-environment-node')

/** Node never collects an enabled AsyncLocalStorage, so each test file would slow every later promise of its worker. */
module.exports = class extends TestEnvironment {
  teardown() {
    this.global[Symbol.for('typeorm-searchable.async variables')]?.disable()
    return super.teardown()
  }
}
