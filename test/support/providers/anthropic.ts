import type Anthropic from '@anthropic-ai/sdk';
import { allOutput, namedEvents, type Rendered, type Reply, usageOr } from './reply';

export function message(request: Anthropic.MessageCreateParams, reply: Reply): Rendered {
  const { model, text, toolCall, tokens } = reply;
  const counts = {
    input_tokens: tokens.input,
    cache_creation_input_tokens: tokens.cacheWrite + tokens.cacheWrite1h,
    cache_read_input_tokens: tokens.cacheRead,
    output_tokens: allOutput(tokens),
  } satisfies Partial<Anthropic.MessageDeltaUsage>;
  const usage = {
    ...counts,
    cache_creation: {
      ephemeral_5m_input_tokens: tokens.cacheWrite,
      ephemeral_1h_input_tokens: tokens.cacheWrite1h,
    },
    service_tier: 'standard',
  } satisfies Partial<Anthropic.Usage>;
  const block = toolCall
    ? { type: 'tool_use', id: 'toolu_1', ...toolCall }
    : { type: 'text', text: text.join('') };
  const stop = { stop_reason: toolCall ? 'tool_use' : 'end_turn', stop_sequence: null };
  const head = { id: 'msg_1', type: 'message', role: 'assistant', model };

  if (!request.stream) {
    return { json: { ...head, content: [block], ...stop, usage: usageOr(reply, usage) } };
  }
  // The input is known at the start, with one token of output. The last counts are cumulative.
  const first = reply.usage === null ? undefined : { ...usage, output_tokens: 1 };
  const deltas = toolCall
    ? [{ type: 'input_json_delta', partial_json: JSON.stringify(toolCall.input) }]
    : text.map((each) => ({ type: 'text_delta', text: each }));
  const empty = { ...block, ...(toolCall ? { input: {} } : { text: '' }) };
  return namedEvents([
    {
      type: 'message_start',
      message: { ...head, content: [], stop_reason: null, stop_sequence: null, usage: first },
    },
    { type: 'content_block_start', index: 0, content_block: empty },
    { type: 'ping' },
    ...deltas.map((delta) => ({ type: 'content_block_delta', index: 0, delta })),
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: stop, usage: usageOr(reply, counts) },
    { type: 'message_stop' },
  ]);
}
