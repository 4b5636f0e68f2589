import type { Server } from 'node:http';
import { type Meterbook, MeterbookError } from '@meterbook/sdk';
import { type Call, Failure, listIn, serve, textIn } from './server';
import { tokensOf, writeArticle, writeEmail, writePosts } from './writer';

/** The same studio with no proxy. It knows its own customers, and bills them with the SDK. */
export function studioWithSdk(meterbook: Meterbook): Server {
  return serve({
    // Pay only if the work succeeds.
    'POST /api/v1/articles/generate': billed((account, body) =>
      meterbook.withCredits({ account, operation: 'article.generate' }, () =>
        writeArticle(textIn(body, 'topic')),
      ),
    ),

    // Charge at once, where the cost is known and the work cannot fail.
    'POST /api/v1/social/generate': billed(async (account, body) => {
      const [topic, platforms] = [textIn(body, 'topic'), listIn(body, 'platforms')];
      await meterbook.charge({ account, operation: 'social.generate', quantity: platforms.length });
      return writePosts(topic, platforms);
    }),

    // Report what the work came to.
    'POST /v1/emails': billed((account, body) =>
      meterbook.withCredits({ account, operation: 'email.generate' }, ({ report }) => {
        const prompt = textIn(body, 'prompt');
        const email = writeEmail(prompt);
        report({ usage: tokensOf(prompt, email) });
        return { text: email.join(' ') };
      }),
    ),
  });
}

/** Finds who pays, and passes a refusal on. A real product takes the account from its own sign-in. */
function billed(handler: (account: string, body: Call['body']) => Promise<unknown>) {
  return async ({ request, body }: Call): Promise<unknown> => {
    const account = request.headers['x-account'];
    if (typeof account !== 'string') throw new Failure(401, 'Name the account in X-Account');
    return handler(account, body).catch((error: unknown) => {
      throw error instanceof MeterbookError
        ? new Failure(error.status ?? 503, error.message)
        : error;
    });
  };
}
