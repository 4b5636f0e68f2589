import javascript from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const TESTS = ['**/*.spec.ts', '**/testing/**', 'test/**'];
const SHARED_LAYERS = ['portable', 'pure', 'contracts', 'platform'];

// Imports point down only. No service may import another: they meet on NATS.
const MAY_IMPORT = {
  // The SDK bundles this layer, so it also runs in browsers and on edge hosts.
  portable: [],
  pure: ['portable', 'pure'],
  contracts: ['portable', 'pure'],
  platform: SHARED_LAYERS,
  store: ['platform'],
  sdk: ['portable'],
  infra: [],
  console: ['sdk'],
  service: SHARED_LAYERS,
  ledger: [...SHARED_LAYERS, 'store'],
  command: [...SHARED_LAYERS, 'service', 'ledger', 'infra', 'sdk'],
  test: [...SHARED_LAYERS, 'store', 'service', 'ledger', 'command', 'infra', 'sdk'],
};

const depConstraints = Object.entries(MAY_IMPORT).map(([layer, allowed]) => ({
  sourceTag: `layer:${layer}`,
  onlyDependOnLibsWithTags: allowed.map((name) => `layer:${name}`),
}));

export default defineConfig(
  { ignores: ['**/dist', '.nx', '.meterbook', 'coverage'] },
  javascript.configs.recommended,
  typescript.configs.strict,
  {
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        { depConstraints, checkDynamicDependenciesExceptions: ['@meterbook/.*'] },
      ],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      // Nest declares its options as classes, and expects object literals for them.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      // A Nest module is an empty class with a decorator.
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['libs/usage/**'],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '^[^.]' }] }],
      'no-restricted-globals': ['error', 'Buffer', 'process', 'setImmediate'],
    },
  },
  {
    files: ['**/*.js'],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
);
