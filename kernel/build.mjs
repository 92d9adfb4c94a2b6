// Compiles scan.ts into a module of the library. As text in a module, it needs no set-up in a bundler or in Jest.
import { Buffer } from 'node:buffer'
import { readFileSync, writeFileSync } from 'node:fs'
import { URL } from 'node:url'
import asc from 'assemblyscript/asc'

const source = readFileSync(new URL('scan.ts', import.meta.url), 'utf8')
const options = { optimizeLevel: 3, enable: ['simd'], runtime: 'stub', importMemory: true }
const { binary, error, stderr } = await asc.compileString(source, options)
if (error) throw new Error(stderr.toString())

writeFileSync(
  new URL('../src/engine/vectors/kernel-binary.ts', import.meta.url),
  `// Written by \`npm run build\`, from kernel/scan.ts.
export const KERNEL_BINARY =
  '${Buffer.from(binary).toString('base64')}'
`,
)
