// node infra/nx/typecheck.js FOLDER: checks one project's files, by the nearest tsconfig.json.
// tsc itself takes either a tsconfig or a list of files, so each project would need its own.
import { dirname, resolve } from 'node:path';
import typescript from 'typescript';

const { sys } = typescript;
const folder = resolve(process.argv[2]);
const file = typescript.findConfigFile(folder, sys.fileExists);
const { config } = typescript.readConfigFile(file, sys.readFile);
const { fileNames, options, errors } = typescript.parseJsonConfigFileContent(
  config,
  sys,
  dirname(file),
);
const own = fileNames.filter((name) => name.startsWith(`${folder}/`));
if (own.length === 0) throw new Error(`${file} includes no file of ${folder}`);

const program = typescript.createProgram(own, options);
const problems = [...errors, ...typescript.getPreEmitDiagnostics(program)];
process.stdout.write(
  typescript.formatDiagnostics(problems, typescript.createCompilerHost(options)),
);
process.exitCode = problems.length === 0 ? 0 : 1;
