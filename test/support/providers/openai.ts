import type OpenAI from 'openai';
import { allInput, allOutput, namedEvents, type Rendered, type Reply, usageOr } from './reply';

const created = 1_760_000_000;

function counts({ tokens }: Reply) {
  return {
    input: allInput(tokens),
    output: allOutput(tokens),
    total: allInput(tokens) + allOutput(tokens),
    cache: {
      cached_tokens: tokens.cacheRead,
      cache_write_tokens: tokens.cacheWrite + tokens.cacheWrite1h,
    },
    reasoning: { reasoning_tokens: tokens.reasoning },
  };
}

export function chatCompletion(request: OpenAI.ChatCompletionCreateParams, reply: Reply): Rendered {
  const { model, text, toolCall } = reply;
  const { input, output, total, cache, reasoning } = counts(reply);
  const usage = usageOr(reply, {
    prompt_tokens: input,
    completion_tokens: output,
    total_tokens: total,
    prompt_tokens_details: cache,
    completion_tokens_details: reasoning,
  } satisfies OpenAI.CompletionUsage);
  const call = toolCall && {
    id: 'call_1',
    type: 'function',
    function: { name: toolCall.name, arguments: JSON.stringify(toolCall.input) },
  };
  const finish_reason = call ? 'tool_calls' : 'stop';
  const head = { id: 'chatcmpl-1', created, model };

  if (!request.stream) {
    const content = call ? null : text.join('');
    const message = { role: 'assistant', content, refusal: null, tool_calls: call && [call] };
    const choices = [{ index: 0, message, logprobs: null, finish_reason }];
    return { json: { ...head, object: 'chat.completion', choices, usage } };
  }

  // Only a stream that asks for it has usage: null on every chunk but a last one with no choices.
  const isAsked = request.stream_options?.include_usage === true;
  const chunk = (choices: object[], reported: object | null = null) =>
    JSON.stringify({
      ...head,
      object: 'chat.completion.chunk',
      choices,
      usage: isAsked ? reported : undefined,
    });
  const deltas = call
    ? [{ tool_calls: [{ index: 0, ...call }] }]
    : text.map((content) => ({ content }));
  const data = [
    ...[{ role: 'assistant', content: '' }, ...deltas].map((delta) =>
      chunk([{ index: 0, delta, finish_reason: null }]),
    ),
    chunk([{ index: 0, delta: {}, finish_reason }]),
    ...(isAsked && usage ? [chunk([], usage)] : []),
    '[DONE]',
  ];
  const pieces = data.map((each) => `data: ${each}\n\n`);
  return { type: 'text/event-stream; charset=utf-8', pieces };
}

export function response(request: OpenAI.Responses.ResponseCreateParams, reply: Reply): Rendered {
  const { model, text, toolCall } = reply;
  const { input, output, total, cache, reasoning } = counts(reply);
  const usage = usageOr(reply, {
    input_tokens: input,
    input_tokens_details: cache,
    output_tokens: output,
    output_tokens_details: reasoning,
    total_tokens: total,
  } satisfies OpenAI.Responses.ResponseUsage);
  const part = { type: 'output_text', text: text.join(''), annotations: [] };
  const message = { type: 'message', id: 'msg_1', role: 'assistant', content: [part] };
  const call = toolCall && {
    type: 'function_call',
    id: 'fc_1',
    call_id: 'call_1',
    name: toolCall.name,
    arguments: JSON.stringify(toolCall.input),
  };
  const item = { ...(call ?? message), status: 'completed' };
  const head = { id: 'resp_1', object: 'response', created_at: created, model, error: null };
  const begun = { ...head, status: 'in_progress', output: [], usage: null };
  const done = { ...head, status: 'completed', output: [item], usage };

  if (request.background) return { json: { ...begun, status: 'queued' } };
  if (!request.stream) return { json: done };
  const place = { item_id: item.id, output_index: 0 };
  const inPart = { ...place, content_index: 0 };
  const empty = { ...item, status: 'in_progress', ...(call ? { arguments: '' } : { content: [] }) };
  const middle = call
    ? [{ type: 'response.function_call_arguments.delta', ...place, delta: call.arguments }]
    : [
        { type: 'response.content_part.added', ...inPart, part: { ...part, text: '' } },
        ...text.map((delta) => ({ type: 'response.output_text.delta', ...inPart, delta })),
        { type: 'response.content_part.done', ...inPart, part },
      ];
  return namedEvents(
    [
      { type: 'response.created', response: begun },
      { type: 'response.output_item.added', output_index: 0, item: empty },
      ...middle,
      { type: 'response.output_item.done', output_index: 0, item },
      { type: 'response.completed', response: done },
    ].map((event, sequence_number) => ({ ...event, sequence_number })),
  );
}

export function embeddings(request: OpenAI.EmbeddingCreateParams, reply: Reply): Rendered {
  const vector = new Float32Array([0.5, -0.25, 1]);
  const embedding =
    request.encoding_format === 'base64'
      ? Buffer.from(vector.buffer).toString('base64')
      : [...vector];
  const data = [request.input]
    .flat()
    .map((_, index) => ({ object: 'embedding', index, embedding }));
  const { input } = counts(reply);
  const usage = usageOr(reply, { prompt_tokens: input, total_tokens: input });
  return { json: { object: 'list', data, model: reply.model, usage } };
}

export function transcription(_request: unknown, reply: Reply): Rendered {
  const { input, output, total } = counts(reply);
  const own = { type: 'tokens', input_tokens: input, output_tokens: output, total_tokens: total };
  return { json: { text: reply.text.join(''), usage: usageOr(reply, own) } };
}
