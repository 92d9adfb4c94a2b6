import { Agent, request, type IncomingMessage } from 'node:http'
import { json } from 'node:stream/consumers'

// Not `fetch`, which adds more of its own time to each request.
const agent = new Agent({ keepAlive: true })

/** A body that is no string is sent as JSON. */
export async function send<Answer>(method: string, url: string, body?: object | string): Promise<Answer> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method, agent, headers: { 'content-type': 'application/json' } }, resolve)
      .on('error', reject)
      .end(typeof body === 'object' ? JSON.stringify(body) : body)
  })
  const answer = await json(response)
  if (response.statusCode! >= 300) throw new Error(`${method} ${url}: ${JSON.stringify(answer)}`)
  return answer as Answer
}
