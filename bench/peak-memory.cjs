/* global process */
/* eslint-disable @typescript-eslint/no-require-imports */
const { existsSync, readFileSync } = require('node:fs')

const STATUS = '/proc/self/status'

// On Linux, maxRSS starts at what the parent had when it started this process.
exports.peakMegabytes = () =>
  (existsSync(STATUS)
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1])
    : process.resourceUsage().maxRSS) / 1024
