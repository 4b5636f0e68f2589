import javascript from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { noImportCycles } from './infra/lint/no-import-cycles.js';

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
  payments: SHARED_LAYERS,
  service: [...SHARED_LAYERS, 'payments'],
  ledger: [...SHARED_LAYERS, 'store'],
  command: [...SHARED_LAYERS, 'service', 'ledger', 'infra', 'sdk'],
  test: [...SHARED_LAYERS, 'store', 'payments', 'service', 'ledger', 'command', 'infra', 'sdk'],
};

const depConstraints = Object.entries(MAY_IMPORT).map(([layer, allowed]) => ({
  sourceTag: `layer:${layer}`,
  onlyDependOnLibsWithTags: allowed.map((name) => `layer:${name}`),
}));

// From the bottom up. A room of the gateway imports only those before it, and no file above them.
const ROOMS = ['edge', 'service-api', 'customer-api', 'proxy'];
const ABOVE_THE_ROOMS = ['dispatcher', 'gateway', 'gateway\\.module', 'index'];

const gatewayRooms = ROOMS.map((room, level) => {
  const above = [...ROOMS.slice(level + 1), ...ABOVE_THE_ROOMS];
  const regex = `^(\\.\\./)+(${above.join('|')})(/|$)`;
  const message = `The gateway's imports go one way: ${ROOMS.toReversed().join(' → ')}.`;
  return {
    files: [`services/gateway/src/${room}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
});

const REQUEST_TO_LEDGER = {
  selector: [
    "CallExpression[callee.property.name='request'][arguments.0.object.name='LEDGER']",
    ':matches([callee.object.name=/bus$/i], [callee.object.property.name=/bus$/i])',
  ].join(''),
  message: 'Use LedgerClient, which knows the active replica.',
};

export default defineConfig(
  { ignores: ['**/dist', '.nx', '.meterbook', 'coverage'] },
  javascript.configs.recommended,
  typescript.configs.strict,
  {
    plugins: { '@nx': nx, meterbook: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        { depConstraints, checkDynamicDependenciesExceptions: ['@meterbook/.*'] },
      ],
      // A Nest module is an empty class with a decorator.
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      eqeqeq: 'error',
      'meterbook/no-import-cycles': 'error',
    },
  },
  gatewayRooms,
  { ignores: ['libs/clients/**'], rules: { 'no-restricted-syntax': ['error', REQUEST_TO_LEDGER] } },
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
