import purify from "dompurify";
import { Marked } from "marked";

const escapeHtml = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

const markdown = new Marked({
  // Doc comments hold `List<T>` more often than HTML, so every tag is text.
  tokenizer: { html: () => undefined, tag: () => undefined },
  renderer: {
    // Showing an image would tell its host who reads what.
    image: ({ href, text }) => `<a href="${escapeHtml(href)}">${escapeHtml(`Image: ${text || href}`)}</a>`,
    checkbox: ({ checked }) => (checked ? "[x] " : "[ ] "),
  },
});

const allowedTags =
  "a blockquote br code del em h1 h2 h3 h4 h5 h6 hr li ol p pre strong table tbody td th thead tr ul".split(" ");

/** Renders untrusted Markdown to elements that run nothing and fetch nothing. */
export function renderMarkdown(text: string): DocumentFragment {
  const fragment =
    purify.sanitize(markdown.parse(text, { async: false }), {
      ALLOWED_TAGS: allowedTags,
      ALLOWED_ATTR: ["href", "start"],
      ALLOW_ARIA_ATTR: false,
      ALLOW_DATA_ATTR: false,
      RETURN_DOM_FRAGMENT: true,
    }) ?? new DocumentFragment();
  for (const link of fragment.querySelectorAll("a")) {
    // A relative link meant a place in the author's own site.
    if (/^(https?:\/\/|mailto:)/i.test(link.getAttribute("href") ?? "")) {
      Object.assign(link, { target: "_blank", rel: "noopener noreferrer nofollow" });
    } else {
      link.replaceWith(...link.childNodes);
    }
  }
  return fragment;
}
