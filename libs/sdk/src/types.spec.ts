import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

/** The compiler's complaints about some files, of which `written` exist only in memory. */
function typeErrors(files, written, settings) {
  const { compilerOptions } = JSON.parse(readFileSync('tsconfig.base.json', 'utf8'));
  const { options } = ts.parseJsonConfigFileContent(
    { compilerOptions: { ...compilerOptions, ...settings }, files },
    ts.sys,
    process.cwd(),
  );
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.readFile = (path) => written.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files, ...written.keys()], options, host);
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host);
}

it("the manual's examples and the providers' usage types fit the SDK", () => {
  const page = readFileSync('docs/sdk.md', 'utf8');
  const [first, ...rest] = [...page.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  // The first example makes the client that the others use.
  const client = "declare const meterbook: import('@meterbook/sdk').Meterbook;\nexport {};";
  const examples = [first, ...rest.map((code) => code + client)];
  const written = new Map(examples.map((code, index) => [resolve(`example-${index}.ts`), code]));

  expect(rest).not.toEqual([]);
  expect(typeErrors(['libs/sdk/src/testing/provider-types.ts'], written, {})).toBe('');
}, 180_000);

it('a FullCatalog makes a program handle tiers, and lists in `when`', () => {
  const program = `
    import type { Catalog, FullCatalog } from '@meterbook/sdk';
    declare const catalog: Catalog;
    const { operations }: FullCatalog = catalog;
    for (const operation of operations) {
      // @ts-expect-error It may have tiers.
      console.log('cost' in operation ? operation.cost : operation.rates);
      for (const variant of operation.variants) {
        // @ts-expect-error So may a variant.
        console.log('rates' in variant ? variant.rates : variant.cost);
        // @ts-expect-error It may be a list.
        variant.when.model?.toUpperCase();
        variant.when.model = ['flux', 'imagen3'];
      }
    }`;
  expect(typeErrors([], new Map([[resolve('full-catalog.ts'), program]]), {})).toBe('');
}, 180_000);

it('the SDK needs nothing that a browser lacks', () => {
  const browser = { lib: ['es2023', 'dom'], types: [] };
  expect(typeErrors(['libs/sdk/src/index.ts'], new Map(), browser)).toBe('');
}, 180_000);
