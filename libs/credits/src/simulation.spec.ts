import { readdirSync, readFileSync } from 'node:fs';
import { COMMAND_TYPES, EVENT_TYPES, REFUSAL_CODES } from './testing/declared';
import { RARE_TURNS } from './testing/simulation/sightings';
import { simulate } from './testing/simulation/simulate';

const { SIMULATION_SEED, SIMULATION_STEPS } = process.env;

const NOT_MODELLED = [
  'close',
  'MultiplierSet',
  'DefaultMemberLimitSet',
  'AccountClosed',
  'AccountReopened',
  'PeriodCutShort',
  'AddonEnded',
  'OverageBilled',
  'CAP_REACHED',
  'ACCOUNT_CLOSED',
  'TRIAL_USED',
];

describe('the rules and a naive model of them', () => {
  it('agree after every step of random histories', () => {
    const counts = simulate(Number(SIMULATION_SEED ?? 1), Number(SIMULATION_STEPS ?? 5_000));

    if (SIMULATION_SEED ?? SIMULATION_STEPS) {
      console.table(counts);
    } else {
      const turns = [
        ...COMMAND_TYPES,
        ...EVENT_TYPES,
        ...REFUSAL_CODES,
        ...Object.keys(RARE_TURNS),
      ];
      expect(turns.filter((turn) => !counts[turn])).toEqual(NOT_MODELLED);
    }
  });

  it('share no code', () => {
    const folder = new URL('testing/model/', import.meta.url);
    const imports = readdirSync(folder).flatMap(
      (file) => readFileSync(new URL(file, folder), 'utf8').match(/(?<=from ')[^']+/g) ?? [],
    );
    expect(imports.filter((name) => !name.startsWith('./'))).toEqual(['node:util']);
  });
});
