import type { AddressInfo } from 'node:net';
import { Meterbook } from '@meterbook/sdk';
import { studioBehindProxy } from './behind-proxy';
import { studioWithSdk } from './with-sdk';

const { PORT = '3000', METERBOOK_URL = 'http://127.0.0.1:8080', METERBOOK_API_KEY } = process.env;

const studio = METERBOOK_API_KEY
  ? studioWithSdk(new Meterbook({ url: METERBOOK_URL, apiKey: METERBOOK_API_KEY }))
  : studioBehindProxy();

studio.listen(Number(PORT), '127.0.0.1', () => {
  const { port } = studio.address() as AddressInfo;
  const billing = METERBOOK_API_KEY ? 'billing with the SDK' : 'to be put behind the proxy';
  console.log(`The studio is at http://127.0.0.1:${port}, ${billing}`);
});
