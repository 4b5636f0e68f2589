import { Meterbook } from 'meterbook/sdk';
import { runCommand } from '../../../support/command';
import { deliver, meterbook, newCustomer, returnUrl, stripe } from './shop';

export function describeClients() {
  async function run(line: string) {
    const env = { METERBOOK_URL: meterbook.gateway.url, METERBOOK_API_KEY: meterbook.adminKey };
    const { code, stdout, stderr } = await runCommand(line.split(' '), { env });
    return code === 0 ? stdout : stderr;
  }

  it('the command line links, subscribes, tops up, lists and cancels', async () => {
    const { account, standing } = await newCustomer();
    const customer = stripe.account.addCustomer();
    const payAt = (output: string) => stripe.pay(/http:\S+/.exec(output)[0]);

    expect(await run(`billing link ${account} ${customer}`)).toBe(
      `${account} follows ${customer}.\n`,
    );
    payAt(await run(`billing subscribe ${account} pro --return-url ${returnUrl}`));
    await deliver();
    payAt(
      await run(
        `billing top-up ${account} --below 1500 --pack pack_1000 --max-per-period 2 --return-url ${returnUrl}`,
      ),
    );
    await deliver();
    expect(await standing()).toEqual(['pro', 2000]);
    expect(await run(`billing show ${account}`)).toMatch(
      /Subscription +active\nPlan +pro\n.*\nAuto top-up +active\n/,
    );
    expect(await run(`purchases --account ${account} --status completed --csv`)).toMatch(
      /^id,.*\npurchase_.*,pack_1000,completed,.*\n$/,
    );

    expect(await run(`billing cancel ${account}`)).toMatch(/^Ends +20/m);
    expect(JSON.parse(await run(`billing top-up ${account} --off --json`)).status).toBe('off');
    expect(await run(`billing subscribe mistyped pro --return-url ${returnUrl}`)).toContain(
      'no account mistyped',
    );
  });

  it("the SDK links to Stripe's portal once the account has a customer", async () => {
    const { account } = await newCustomer();
    const { subscriptions } = new Meterbook({
      url: meterbook.gateway.url,
      apiKey: meterbook.adminKey,
    });
    await expect(subscriptions.stripePortal(account, { returnUrl })).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    await subscriptions.subscribe(account, { plan: 'pro', returnUrl });
    expect((await subscriptions.stripePortal(account, { returnUrl })).url).toContain(
      '/portal/cus_',
    );
  });
}
