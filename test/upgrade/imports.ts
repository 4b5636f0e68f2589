import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { NOW, startInstance } from './instance';
import { type Build, TODAY } from './releases';

const TIME = '2027-01-10T09:00:00Z';

interface Case {
  /** `ACCOUNT` stands for an account of the case's own, and `T` for a time. */
  log: string;
  flags?: string;
  /** Today's flags, where they differ. */
  later?: string;
  /** How many rows today's build rejects. */
  rejected?: number;
}

const WITH_IDS =
  'id,timestamp,account,operation,qty,model\n1,T,ACCOUNT,avatar.generate,5,imagen3\n2,T,ACCOUNT,avatar.generate,1,\n';
const WITHOUT_IDS = `time,account,operation,qty,model
T,ACCOUNT,avatar.generate,5,imagen3
T,ACCOUNT,avatar.generate,1,
T,ACCOUNT,avatar.generate,5,imagen3
T,ACCOUNT,avatar.generate,2,flux
`;
const MAPS = '--map qty=quantity --map model=dimensions.model';

/** Logs in which today's build reads more than the release did, or reads it differently. */
const CASES: Record<string, Case> = {
  'ids, and usual names': { log: WITH_IDS },
  'ids, mapped later': { log: WITH_IDS, later: `${MAPS} --map timestamp=time` },
  'no ids': { log: WITHOUT_IDS },
  'no ids, mapped later': { log: WITHOUT_IDS, later: MAPS },
  'no ids, mapped both times': { log: WITHOUT_IDS, flags: MAPS },
  'no ids, mapped only then': { log: WITHOUT_IDS, flags: MAPS, later: '' },
  'no ids, mapped in part': { log: WITHOUT_IDS, flags: '--map qty=quantity' },
  'ids under a usual name': {
    log: 'request_id,time,account,operation\na,T,ACCOUNT,gif.render\nb,T,ACCOUNT,gif.render\n',
  },
  'a date beside an id': { log: 'id,date,account,operation\n1,2027-01-10,ACCOUNT,gif.render\n' },
  'words for no value': {
    log: 'time,account,member,operation,dimensions.size\nT,ACCOUNT,None,gif.render,\nT,ACCOUNT,,gif.render,\nT,ACCOUNT,,gif.render,NULL\nT,NULL,,gif.render,\n',
    rejected: 1,
  },
  'no account or id, and a flag': {
    log: 'id,time,account,operation\n1,T,NA,gif.render\nNULL,T,,gif.render\n',
    flags: '--account ACCOUNT',
  },
  'a customer beside a flag': {
    log: 'time,customer,operation\nT,other,gif.render\n',
    flags: '--account ACCOUNT',
  },
  tokens: {
    log: 'timestamp,account,operation,model,prompt_tokens,completion_tokens\nT,ACCOUNT,chat.complete,owl,1200,300\n',
    flags:
      '--map timestamp=time --map prompt_tokens=usage.input_tokens --map completion_tokens=usage.output_tokens',
    later: '',
  },
  'a total of tokens': {
    log: '{"time":"T","account":"ACCOUNT","operation":"gif.render","usage":{"prompt_tokens":2,"total_tokens":3}}\n',
  },
  CloudEvents: {
    log: '{"specversion":"1.0","id":"1","source":"shop","type":"gif.render","subject":"ACCOUNT","time":"T","data":{"quantity":3}}\n',
    flags: '--account ACCOUNT --operation gif.render',
    later: '',
  },
};

/** A file that the release imported must charge nothing when today's build imports it again. */
export async function checkImports(release: Build, folder: string): Promise<string[]> {
  const data = join(folder, 'data');
  const importAll = async (build: Build, startFlags: string[]) => {
    const instance = await startInstance(build, data, startFlags);
    const results = [];
    for (const [index, { log, flags = '', later = flags }] of Object.values(CASES).entries()) {
      const filled = (text: string) =>
        text.replaceAll('ACCOUNT', `case-${index}`).replace(/\bT\b/g, TIME);
      const file = join(folder, `${index}.log`);
      writeFileSync(file, filled(log));
      const given = filled(build === TODAY ? later : flags)
        .split(' ')
        .filter(Boolean);
      const { stdout, stderr } = await runCommand(
        ['import', file, '--data', data, '--json', ...given],
        build,
      );
      results.push(stdout ? JSON.parse(stdout) : { stderr });
    }
    await instance.command.stop();
    return results;
  };
  const before = await importAll(release, ['--clock', NOW, '--catalog', release.defaultCatalog]);
  const after = await importAll(TODAY, []);

  return Object.entries(CASES).flatMap(([name, { rejected = 0 }], index) => {
    const [first, again] = [before[index], after[index]];
    if (!(first.charged > 0) || first.rejected > 0)
      return [`${release.name} did not import "${name}": ${JSON.stringify(first)}`];
    const isRecognised =
      again.charged === 0 && again.conflicts === 0 && again.duplicates === first.charged - rejected;
    return isRecognised ? [] : [`Importing "${name}" again gave ${JSON.stringify(again)}`];
  });
}
