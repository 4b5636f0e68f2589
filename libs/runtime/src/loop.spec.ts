import { Loop } from './loop';
import { Unavailable } from './unavailable';

it('logs a fault even if it follows an outage that was logged', async () => {
  const outages = Array.from({ length: 4 }, () => new Unavailable('outage'));
  const errors = [...outages, new Error('fault')];
  const logged = [];
  await new Promise((resolve) => {
    const logger = { warn: (_, { error }) => logged.push(error.message), info: resolve };
    const step = async () => {
      if (errors.length > 0) throw errors.shift();
      void loop.stop();
    };
    const loop = new Loop({ task: 'work', logger, pauseMs: 1, step });
    loop.start();
  });
  expect(logged).toEqual(['outage', 'fault']);
});
