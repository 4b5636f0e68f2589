import { jest } from '@jest/globals';
import { Inbox } from './inbox';

afterEach(() => jest.useRealTimers());

it('fails a command only at its deadline when the connection is lost, and a query at once', async () => {
  jest.useFakeTimers();
  const inbox = new Inbox({ subscribe: () => undefined, publish: () => undefined });
  const failed = [];
  for (const [subject, isCommand] of Object.entries({ command: true, query: undefined })) {
    const request = { subject, service: 'ledger', deadline: Date.now() + 4_000, isCommand };
    inbox.request(request).catch(() => failed.push(subject));
  }

  inbox.failAll(new Error('Lost'), { butCommands: true });
  await jest.advanceTimersByTimeAsync(3_999);
  expect(failed).toEqual(['query']);
  await jest.advanceTimersByTimeAsync(1);
  expect(failed).toEqual(['query', 'command']);
});
