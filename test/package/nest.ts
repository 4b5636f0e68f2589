import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CASES, Customer } from '../nestjs/cases';
import type { Api } from '../support/api';
import { RunningCommand } from '../support/command';
import { CHECKOUT, install, runTool, writeFiles } from './install';

/** Nest 11 is CommonJS, and Nest 12 is ESM. */
export const NEST_PROJECTS = [
  { name: 'Nest 11', version: '11.2.8', config: '4.0.4', type: 'commonjs' },
  { name: 'Nest 12', version: '12.6.3', config: '12.1.1', type: 'module' },
] as const;

const PACKAGES = ['common', 'core', 'platform-express', 'platform-fastify'];
const OTHERS = { 'reflect-metadata': '0.2.2', rxjs: '7.8.2' };

/** What the manual's samples leave to the reader. */
const STUDIO = `
import type { CanActivate, ExecutionContext } from '@nestjs/common';

export class AuthGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest();
    request.user = { teamId: request.headers['x-account'], id: 7 };
    return true;
  }
}
export const draw = async (count: number) => ({ count });
export const complete = async (text: string) => ({
  text,
  usage: { input_tokens: 1200, output_tokens: 300 },
});
`;

const MAIN = `
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { startStudio } from './app.js';
import { AppModule } from './app.module.js';
import { metering } from './metering.js';
import { StudioController } from './studio.controller.js';

@Module({ imports: [metering], controllers: [StudioController] })
class ConfiguredModule {}

async function startSample(module: typeof AppModule) {
  const app = await NestFactory.create(module, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  return app;
}

const { METERBOOK_URL = '', METERBOOK_API_KEY = '' } = process.env;
const apps = [
  startStudio(new ExpressAdapter(), METERBOOK_URL, METERBOOK_API_KEY),
  startStudio(new FastifyAdapter(), METERBOOK_URL, METERBOOK_API_KEY),
  startSample(AppModule),
  startSample(ConfiguredModule),
];
Promise.all(apps.map(async (app) => (await app).getUrl())).then((urls) => console.log(urls.join()));
`;

const COMPILER_OPTIONS = {
  strict: true,
  module: 'node16',
  target: 'es2023',
  lib: ['es2023'],
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  isolatedModules: true,
  skipLibCheck: true,
  types: ['node'],
  typeRoots: [join(CHECKOUT, 'node_modules/@types')],
};

/** Builds a Nest project on the packed SDK. Runs every case on both adapters, and the manual's samples. */
export async function checkNest(
  folder: string,
  { name, version, config, type }: (typeof NEST_PROJECTS)[number],
  sdkArchive: string,
  api: Api,
): Promise<void> {
  const project = join(folder, `nest-${version}`);
  const nest = Object.fromEntries(PACKAGES.map((each) => [`@nestjs/${each}`, version]));
  await install(project, type, {
    '@meterbook/sdk': sdkArchive,
    '@nestjs/config': config,
    ...nest,
    ...OTHERS,
  });

  const page = readFileSync(join(CHECKOUT, 'docs/nestjs.md'), 'utf8');
  const samples = [...page.matchAll(/^```ts\n\/\/ (\S+)\n(.*?)^```/gms)];
  writeFiles(project, {
    ...Object.fromEntries(samples.map(([, file, code]) => [file, code])),
    'app.ts': readFileSync(join(CHECKOUT, 'test/nestjs/app.ts'), 'utf8'),
    'studio.ts': STUDIO,
    'main.ts': MAIN,
    'tsconfig.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
  });
  await runTool(project, 'tsc');

  const { key } = await api.ok('POST', '/v1/keys', { role: 'service' });
  const env = { METERBOOK_URL: api.url, METERBOOK_API_KEY: key };
  // Node would give CommonJS the ESM build, and Jest does not.
  if (type === 'commonjs') env.NODE_OPTIONS = '--no-experimental-require-module';
  const apps = new RunningCommand([], { cwd: project, main: 'main.js', env });
  const [, urls] = await apps.untilPrinted(/^(http.*)\n/m);
  const [express, fastify, ...sampleUrls] = urls.split(',');

  const runCases = async ([adapter, url]) => {
    for (const [title, check] of Object.entries(CASES)) {
      await check(new Customer(url, api)).catch((cause) => {
        throw new Error(`${name} on ${adapter}: ${title}\n${apps.stderr}`, { cause });
      });
    }
  };
  await Promise.all(Object.entries({ express, fastify }).map(runCases));
  for (const url of sampleUrls) await checkSample(new Customer(url, api));
  await apps.stop();
}

async function checkSample(customer: Customer): Promise<void> {
  const call = async (path, body) => (await customer.call(path, { body })).outcome;
  assert.deepEqual(await call('/images', { count: 2 }), [201, '20', '80']);
  assert.deepEqual(await call('/chat', { prompt: 'Hello' }), [201, '0.81', '79.19']);
  assert.deepEqual(await call('/images', { count: 8 }), [402, null, null]);
}
