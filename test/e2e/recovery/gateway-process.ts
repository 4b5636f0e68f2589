// A gateway that a test can kill. Its parent sends it the time, and it replies with its URL.
import { startServices } from '@meterbook/cli';
import { Logger, Settings } from '@meterbook/runtime';
import { TestClock } from '../../support/test-clock';

const clock = new TestClock('1970-01-01');
const logger = Logger.create('error');
let starting;

process.on('disconnect', () => process.exit());
process.on('message', async (now: string) => {
  clock.set(now);
  starting ??= startServices({
    names: ['gateway'],
    settings: Settings.from(process.env),
    clock,
    logger,
  });
  process.send((await starting).publicUrl);
});
