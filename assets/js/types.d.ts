// What the scripts share with Python, Dash and Plotly, for `make lint`. The page never loads this file.

type Table<T> = Record<string, T>;
type Change = string[]; // A key and its text.
type Pair = number[];
type Margins = Record<"l" | "r" | "t" | "b", number>;

// callbacks/request.py reads a step.
interface Step {
  changes?: Change[];
  continues?: boolean;
  forgetsUpload?: boolean;
  forgetsPicture?: boolean;
  travel?: string;
}

// callbacks/readouts.py writes these.
interface SliderState {
  min: number;
  max: number;
  step: number | "any";
  at: number;
  spoken: string;
  text?: string;
  exact?: string;
  style?: string;
}
interface Words {
  texts: Table<string>;
  tones: Table<string>;
  sliders: Table<SliderState>;
}

// views/picture.py writes it.
interface PictureAtRest {
  files: Table<string>;
  size: Pair;
  part: number[];
  otherRole: string;
}

// callbacks/page.py writes it.
interface Reply extends Words {
  serial: number;
  query: string;
  sharedQuery: string;
  settings: Table<string>;
  signatures: Table<string>;
  thumbs: Table<Pair>;
  plots: Table<{ axes: Pair[]; margins: Margins; size?: Pair }>;
  reveal?: Pair;
  picture?: PictureAtRest;
  notice?: string;
  error?: string;
  retry?: boolean;
}

// biome-ignore lint/suspicious/noExplicitAny: a component's id and its properties can hold any JSON.
type Json = any;
type DashInput = { id: Json; property: string; value: Json };
declare var dash_clientside: Partial<{
  set_props(id: string | object, properties: object): void;
  no_update: object;
  callback_context: { triggered: { prop_id: string; value: Json }[]; inputs_list: (DashInput & DashInput[])[] };
  fractaldash: Table<(...values: Json[]) => unknown>;
}>;
declare var fractaldash: Table<(properties: Table<Json>) => unknown>;
declare const React: {
  createElement(
    tag: string,
    properties: Table<unknown> & {
      ref?(element: HTMLElement | null): void;
      onChange?(event: { target: HTMLInputElement }): void;
    },
  ): unknown;
};

type PlotlyGraph = HTMLElement & { data: object[]; layout: { meta: number; margin: Margins } };
declare const Plotly: {
  Plots: { resize(graph: PlotlyGraph): void };
  toImage(figure: object, options: { format: string; width: number; height: number; scale: number }): Promise<string>;
};

// Every element that the scripts look up, or hear from, is an HTML one.
interface ParentNode {
  querySelector<E extends HTMLElement = HTMLElement>(selectors: string): E;
  querySelectorAll<E extends HTMLElement = HTMLElement>(selectors: string): NodeListOf<E>;
}
interface Document {
  readonly activeElement: HTMLElement;
}
interface UIEvent {
  readonly target: HTMLElement;
}
interface ClipboardEvent {
  readonly target: HTMLElement;
}
