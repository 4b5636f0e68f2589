import { createAnthropic } from '@ai-sdk/anthropic';
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import { createOpenAI } from '@ai-sdk/openai';
import { generateText, jsonSchema, streamText, tool } from 'ai';
import { Providers } from './providers';

// The AI SDK checks each response against its own schema of the provider, and counts its tokens.
const apiKey = 'provider-key';
const providers = await Providers.start({ key: apiKey });
afterAll(() => providers.close());
const baseURL = `${providers.url}/v1`;

describe.each([
  ['OpenAI chat', createOpenAI({ baseURL, apiKey }).chat('gpt-4o')],
  ['OpenAI responses', createOpenAI({ baseURL, apiKey })('gpt-4o')],
  ['Anthropic', createAnthropic({ baseURL, apiKey })('claude-sonnet-4-5')],
  ['Gemini', createGoogleGenerativeAI({ baseURL: `${baseURL}beta`, apiKey })('gemini-2.5-pro')],
])('the stand-in for %s', (_, model) => {
  const tokens = { input: 100, cacheRead: 700, output: 50, reasoning: 20 };
  const tools = { weather: tool({ inputSchema: jsonSchema({ type: 'object' }) }) };

  it.each([generateText, streamText])('is understood by %p', async (call) => {
    const toolCall = { name: 'weather', input: { city: 'Oslo' } };
    providers.next({ tokens, encoding: 'br', writeBytes: 50 }, { toolCall, encoding: 'gzip' });

    const said = await call({ model, prompt: 'Hi' });
    const { inputTokens, inputTokenDetails, outputTokens } = await said.usage;
    expect(await said.text).toBe('Hello there');
    expect([inputTokens, inputTokenDetails.cacheReadTokens, outputTokens]).toEqual([800, 700, 70]);

    const asked = await call({ model, prompt: 'Hi', tools });
    expect((await asked.toolCalls).map(({ input }) => input)).toEqual([toolCall.input]);
  });
});
