import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports point one way: a folder may import only from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['ops'],
  ['install'],
  ['sources'],
  ['project'],
  ['store', 'adapters'],
  ['skill'],
  ['text', 'system'],
];

const importDirection = LAYERS.flatMap((row, depth) =>
  row.map((layer) => {
    const above = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== layer);
    const regex = `^(\\.\\./)+(src/)?(${above.join('|')})/`;
    const message = `${layer} may only import from the layers below it.`;
    const patterns = [{ regex, message }];
    if (layer === 'adapters') {
      patterns.push({
        regex: '^(?!\\./)',
        allowTypeImports: true,
        message: 'Adapters are pure: import only types from elsewhere.',
      });
    }
    return {
      files: [layer === 'adapters' ? 'adapters/**' : `src/${layer}/**`],
      rules: {
        '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
        'no-restricted-syntax': [
          'error',
          { selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\x2f')}/]`, message },
        ],
      },
    };
  }),
).slice(1);

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts', '*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts', 'adapters/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ['src/**/*.ts', 'adapters/**/*.ts'],
    ignores: ['src/cli/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['stdout', 'stderr', 'exit', 'exitCode'].map((property) => ({
          object: 'process',
          property,
          message: 'Only src/cli prints or sets an exit code.',
        })),
      ],
    },
  },
  importDirection,
);
