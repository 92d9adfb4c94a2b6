import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import typescript from 'typescript-eslint'

// A folder of src/ may import only from the folders after it.
const layers = [
  'cli',
  'nestjs',
  'setup',
  'repository',
  'subscriber',
  'search',
  'migrations',
  'indexing',
  'storage',
  'engine',
  'definition',
  'entities',
  'decorators',
  'cte',
  'analysis',
  'dialects',
  'typeorm',
  'sql',
  'util',
]
const alsoForbidden = {
  engine: ['definition', 'entities', 'decorators', 'cte', 'dialects', 'typeorm', 'sql'],
  cte: ['analysis'],
  analysis: ['dialects', 'typeorm', 'sql'],
}

const importOrder = layers.map((layer, position) => {
  const forbidden = ['index', ...layers.slice(0, position), ...(alsoForbidden[layer] ?? [])]
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join('|')})(/|$)`, message: 'Imports point down the list of layers.' },
    { regex: '^(\\.\\./)+cte/(?!for-search$)', message: 'Import from cte/for-search.' },
  ]
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } }
})

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.build.json' } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
    },
  },
  importOrder,
  {
    // Every search runs these, and much of that before V8 has optimised it.
    files: ['src/{engine,storage}/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: ':function VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
          message: 'This makes an array and an iterator at each call. Declare each variable by itself.',
        },
      ],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  { files: ['**/*.{js,cjs}'], languageOptions: { sourceType: 'commonjs' } },
)
