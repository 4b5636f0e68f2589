// Compiled by types.spec.ts and never run: the SDK must fit each provider's own types.
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import Anthropic from '@anthropic-ai/sdk';
import type { EmbeddingModelUsage, LanguageModelUsage } from 'ai';
import OpenAI from 'openai';
import { type Meterbook, tokenUsage } from '../index';

declare const usage:
  | OpenAI.ChatCompletion['usage']
  | OpenAI.ChatCompletionChunk['usage']
  | OpenAI.Responses.Response['usage']
  | OpenAI.CreateEmbeddingResponse['usage']
  | Anthropic.Message['usage']
  | Anthropic.MessageDeltaUsage
  | LanguageModelUsage
  | EmbeddingModelUsage;

tokenUsage(usage);

declare const meterbook: Meterbook;
const spend = { account: 'acme', operation: 'chat.complete' };
(await meterbook.open(spend)).add(usage);
if (usage) {
  await meterbook.charge({ ...spend, modelUsage: usage });
  await meterbook.quote({ ...spend, modelUsage: usage });
  await meterbook.publisher({ source: 'chat' }).publish({ ...spend, modelUsage: usage });
  await meterbook.withCredits({ ...spend, reserve: 5 }, ({ report }) =>
    report({ modelUsage: usage, dimensions: { model: 'gpt-4o' } }),
  );
}

const metered = meterbook.meteredFetch({ ...spend, fetch });
new OpenAI({ fetch: metered });
new Anthropic({ fetch: metered });
createGoogleGenerativeAI({ fetch: metered });
