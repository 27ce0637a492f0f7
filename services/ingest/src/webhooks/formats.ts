import type { Settings } from "@scipfed/config";
import type { WebhookEvent } from "@scipfed/protocol";
import type { Delivery } from "@scipfed/store";

export type Webhook = Settings["webhooks"][number];

const headlines: Record<WebhookEvent["type"], string> = {
  "index.updated": "Index updated",
  "refresh.started": "Indexing started",
  "refresh.completed": "Indexing completed",
  "refresh.failed": "Indexing failed",
  "federation.synced": "Remote catalogue refreshed",
};

/** One line of plain text. It holds users' text, which each chat format must keep from being read as markup. */
function summary({ type, repo_id: repo, data }: WebhookEvent): string {
  const { server, branch, commit, reason } = data;
  const place = [repo ?? server, branch, typeof commit === "string" && commit.slice(0, 12)].filter(Boolean).join(" ");
  return `${headlines[type]}: ${place}${reason ? ` (${reason})` : ""}`.slice(0, 900);
}

const slackEntities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

export function bodyOf(format: Webhook["format"], { deliveryId, event, createdAt }: Delivery): object {
  switch (format) {
    case "json":
      return { id: deliveryId, type: event.type, timestamp: createdAt, repo_id: event.repo_id, data: event.data };
    case "slack":
      return { text: summary(event).replace(/[&<>]/g, (sign) => slackEntities[sign] ?? sign), mrkdwn: false };
    case "discord":
      return { content: summary(event).replace(/[\\*_~`|<>[\]]/g, "\\$&"), allowed_mentions: { parse: [] } };
  }
}
