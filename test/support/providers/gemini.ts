import { allInput, allOutput, type Rendered, type Reply, usageOr } from './reply';

/** A stream is a JSON list, unless the query says `alt=sse`. */
export function content(url: URL, reply: Reply): Rendered {
  const { model, text, toolCall, tokens } = reply;
  const prompt = allInput(tokens);
  // Counts of 0 are left out.
  const usage = usageOr(reply, {
    promptTokenCount: prompt,
    cachedContentTokenCount: tokens.cacheRead || undefined,
    candidatesTokenCount: tokens.output || undefined,
    thoughtsTokenCount: tokens.reasoning || undefined,
    totalTokenCount: prompt + allOutput(tokens),
  });
  const soFar = usage && { promptTokenCount: prompt, totalTokenCount: prompt };
  const chunk = (part: object, isLast: boolean) => ({
    candidates: [
      {
        content: { parts: [part], role: 'model' },
        finishReason: isLast ? 'STOP' : undefined,
        index: 0,
      },
    ],
    usageMetadata: isLast ? usage : soFar,
    modelVersion: model,
    responseId: 'response-1',
  });
  const call = toolCall && { functionCall: { name: toolCall.name, args: toolCall.input } };

  if (url.pathname.endsWith(':generateContent')) {
    return { json: chunk(call ?? { text: text.join('') }, true) };
  }
  const parts = call ? [call] : text.map((each) => ({ text: each }));
  const chunks = parts.map((part, index) => chunk(part, index === parts.length - 1));
  if (url.searchParams.get('alt') === 'sse') {
    const pieces = chunks.map((each) => `data: ${JSON.stringify(each)}\r\n\r\n`);
    return { type: 'text/event-stream', pieces };
  }
  const items = chunks.map(
    (each, index) => (index ? ',\r\n' : '[') + JSON.stringify(each, null, 2),
  );
  return { type: 'application/json; charset=UTF-8', pieces: [...items, ']'] };
}
