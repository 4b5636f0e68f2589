import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Api } from '../support/api';
import { NODE, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createFolder } from '../support/servers';

const BLOCK = /(?<prose>.*?)^```(?<language>\w+)\n(?<code>.*?)^```\n/gms;
const SAVE_AS = /save\s+this\s+(?:\w+\s+)?as\s+`([^`]+)`/i;
const START = /^npx meterbook start (.*)\n$/;
const MODULES = { '@meterbook/sdk': 'dist/sdk', openai: 'node_modules/openai' };

interface Surroundings {
  /** What the guide tells its reader to export beforehand. */
  env?: Record<string, string>;
  /** The real addresses behind the guide's examples. */
  addresses?: Record<string, string>;
  /** Does what the guide asks in words, after a block has printed this. */
  afterBlock?: (printed: string, instance) => Promise<void>;
}

/**
 * Follows a guide in an empty folder, as its reader would. It saves each block that the text says to
 * save, and runs each `sh` block. That must print the `text` block after it, or else nothing.
 * There, `…` stands for any text within a line.
 */
export async function followGuide(name: string, surroundings: Surroundings = {}): Promise<void> {
  const page = readFileSync(`docs/guides/${name}.md`, 'utf8');
  const blocks = [...page.matchAll(BLOCK)].map(({ groups }) => groups);
  const reader = new Reader(await createFolder(), surroundings);
  const [printed, shown] = [[], []];

  for (const [index, { prose, language, code }] of blocks.entries()) {
    const next = blocks[index + 1];
    const [, file] = SAVE_AS.exec(prose) ?? [];
    const [, flags] = START.exec(code) ?? [];
    if (language === 'text') expect(blocks[index - 1].language).toBe('sh');
    else if (language !== 'sh') reader.save(file, code);
    else if (flags) await reader.start(flags);
    else {
      const output = await reader.run(code);
      const expected = next?.language === 'text' ? next.code : '';
      printed.push(patternOf(expected).test(output) ? expected : output);
      shown.push(expected);
      await surroundings.afterBlock?.(output, reader.instance);
    }
  }
  await reader.stop();
  expect(shown.join('')).not.toBe('');
  expect(printed).toEqual(shown);
}

function patternOf(shown: string): RegExp {
  return new RegExp(`^${shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.+')}$`);
}

/** Two terminals in a project that has Meterbook installed. What one block exports, the next ones see. */
class Reader {
  instance?: Awaited<ReturnType<typeof startCommand>>;
  private env: Record<string, string>;

  constructor(
    private readonly cwd: string,
    private readonly surroundings: Surroundings,
  ) {
    const bin = join(cwd, 'node_modules/.bin');
    mkdirSync(join(cwd, 'node_modules/@meterbook'), { recursive: true });
    mkdirSync(bin);
    for (const [module, path] of Object.entries(MODULES)) {
      symlinkSync(resolve(path), join(cwd, 'node_modules', module));
    }
    // npm's own `npx` would add half a second to each command.
    const npx = `#!/bin/sh\nshift\nexec node ${resolve('dist/cli/main.js')} "$@"\n`;
    writeFileSync(join(bin, 'npx'), npx, { mode: 0o755 });
    this.env = { ...surroundings.env, PATH: `${bin}:${dirname(NODE)}:${process.env.PATH}` };
  }

  save(file: string, text: string): void {
    writeFileSync(join(this.cwd, file), this.withAddresses(text));
  }

  /** It runs on free ports, which then replace the guide's. */
  async start(flags: string): Promise<void> {
    await this.stop();
    const { cwd, env } = this;
    this.instance = await startCommand('.meterbook', this.withAddresses(flags).split(' '), {
      cwd,
      env,
    });
  }

  async stop(): Promise<void> {
    if (this.instance) expect((await this.instance.command.stop()).code).toBe(0);
  }

  async run(lines: string): Promise<string> {
    await this.untilSettled();
    const { cwd, env } = this;
    const script = `exec 2>&1; set -eo pipefail\n${this.withAddresses(lines)}env -0 > .env`;
    const output = await new Promise<string>((done, fail) =>
      execFile('bash', ['-c', script], { cwd, env }, (error, stdout) =>
        error ? fail(new Error(`This block failed:\n${lines}\n${stdout}`)) : done(stdout),
      ),
    );
    const exported = readFileSync(join(cwd, '.env'), 'utf8').split('\0').filter(Boolean);
    this.env = Object.fromEntries(exported.map((variable) => variable.split(/=(.*)/s, 2)));
    return output;
  }

  /** A reader takes longer between two blocks than the reports need to catch up. */
  private async untilSettled(): Promise<void> {
    if (!this.instance) return;
    const api = new Api(this.instance.url, this.instance.adminKey);
    await eventually(async () => expect((await api.ok('GET', '/v1/status')).projectionLag).toBe(0));
  }

  private withAddresses(text: string): string {
    const { url, publicUrl } = this.instance ?? {};
    const addresses = {
      ...this.surroundings.addresses,
      ...(url && {
        'localhost:8080': new URL(url).host,
        'localhost:8081': new URL(publicUrl).host,
      }),
    };
    const here = Object.entries(addresses).reduce(
      (all, [shown, real]) => all.replaceAll(shown, real),
      text,
    );
    // An example's address that is left could be another program's.
    expect(here).not.toMatch(/localhost|\.internal/);
    return here;
  }
}
