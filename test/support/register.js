/* global process */
/* eslint-disable @typescript-eslint/no-require-imports */
const Module = require('node:module')

// swc, because TypeScript's own compiler would add seconds to every process that a test starts.
require('ts-node').register({ swc: true })

if (process.env.TEST_TYPEORM === 'lowest') {
  const resolve = Module._resolveFilename
  Module._resolveFilename = (name, ...rest) =>
    resolve(name.replace(/^typeorm(?=\/|$)/, 'typeorm-lowest'), ...rest)
}

if (process.env.TEST_THRESHOLDS) require('./thresholds')
