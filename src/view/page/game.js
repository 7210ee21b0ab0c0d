// One game as the server has told it so far, and the socket that it comes by.

export class Game {
  kind = null;
  names = [];
  steps = [];
  /** The steps that the server has; the last of them may be on their way. */
  length = 0;
  result = null;
  problem = null;
  failure = null;
  live = false;
  gone = false;
  connected = true;
  #byKey = new Map();
  #wished = null;
  #socket;

  /** `id` may be "newest". With null there is only the list of games. */
  constructor(id, { onList, onChange }) {
    this.id = id;
    const url = new URL(id === null ? "socket" : `socket?game=${id}`, location.href);
    url.protocol = "ws:";
    this.#socket = new WebSocket(url);
    this.#socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.type === "games") return onList(message);
      this.#take(message);
      onChange();
    };
    this.#socket.onclose = () => {
      this.connected = this.live = false;
      this.length = this.steps.length;
      onChange();
    };
  }

  #take({ type, ...message }) {
    if (type === "opened") {
      Object.assign(this, message);
    } else if (type === "about") {
      Object.assign(this, message);
      this.steps.splice(this.length);
    } else if (type === "steps") {
      this.steps.splice(message.from);
      message.steps.forEach((step, index) => {
        this.steps.push(Object.assign(step, { key: message.key + index }));
        this.#byKey.set(step.key, Object.assign(step, this.#byKey.get(step.key)));
      });
    } else if (type === "chances") {
      message.chances.forEach((chances, index) => this.#note(message.key + index, { chances }));
    } else if (type === "study") {
      this.#note(message.key, { study: message.study });
    } else if (type === "failure") {
      this.failure = message.cause;
    } else if (type === "gone") {
      this.gone = true;
    }
  }

  /** Analysis can overtake its step. */
  #note(key, fields) {
    this.#byKey.set(key, Object.assign(this.#byKey.get(key) ?? {}, fields));
  }

  /** The answer becomes `step.study`, which is null if there is nothing to say. */
  study(step) {
    if (step.study !== undefined || step.key === this.#wished) return;
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#wished = step.key;
    this.#socket.send(JSON.stringify({ study: step.key }));
  }

  close() {
    const socket = this.#socket;
    socket.onmessage = socket.onclose = null;
    if (socket.readyState === WebSocket.CONNECTING) socket.onopen = () => socket.close();
    else socket.close();
  }
}
