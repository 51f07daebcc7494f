#include "daemon/explain/reason.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct reason *reason_retain(struct reason *reason)
{
    if (reason)
        reason->references++;
    return reason;
}

void reason_release(struct reason *reason)
{
    if (!reason || --reason->references > 0)
        return;
    monitor_free(reason->monitor);
    (reason->stage == REASON_FINISHED ? compiled_task_release_spec : compiled_task_release)(reason->task);
    free(reason->text);
    free(reason);
}

void reason_finish(struct reason *reason, const char *text, uint64_t clauses)
{
    if (!reason)
        return;
    monitor_free(reason->monitor);
    reason->monitor = NULL;
    compiled_task_release(compiled_task_retain_spec(reason->task));
    reason->stage = REASON_FINISHED;
    reason->text = text ? strdup(text) : NULL;
    reason->clauses = clauses;
}

/* Describes the link's fault or loss. For an uncertain verdict, it also lists the variables that never came. */
static void link_describe(const struct run_summary *summary, struct buffer *text)
{
    char fault[256];
    link_fault_describe(summary->fault, fault, sizeof fault);
    buffer_add_text(text, fault);
    if (text->length == 0 && summary->link == LINK_LOST)
        buffer_add_text(text, summary->verdict != VERDICT_PENDING
                                  ? "its polls get no answer, or its connection is closed"
                              : summary->polls > 0 ? "its polls get no answer"
                                                   : "it has not called or been reached yet");
    if (summary->verdict != VERDICT_UNCERTAIN || !summary->unreported)
        return;
    const char *separator = text->length > 0 ? "; its link has never reported " : "its link has never reported ";
    for (uint32_t rest = summary->unreported; rest; rest &= rest - 1, separator = ", ")
        buffer_format(text, "%s%s", separator, summary->task->model->states[__builtin_ctz(rest)].name);
}

void explanation_add_link(struct explanation *explanation, const struct run_summary *summary)
{
    struct buffer text = {0};
    if (summary->awaits_arming)
        buffer_add_text(&text, "its run begins when it is armed");
    else if (summary->is_compiling && (summary->polls == 0 || summary->has_lapsed))
        buffer_add_text(&text, "it is not watched until its task has been compiled");
    else if (summary->run[0] && !verdict_is_final(summary->verdict))
        link_describe(summary, &text);
    if (text.length > 0 && explanation->text[0])
        buffer_format(&text, "; %s", explanation->text);
    /* A text that does not fit could be cut within a character, so it stays as it was. */
    if (text.length > 0 && text.length < sizeof explanation->text)
        memcpy(explanation->text, text.data, text.length + 1);
    buffer_free(&text);
}

static void verdict_explain(const struct verdict_basis *basis, const struct run_summary *summary,
                            struct explanation *explanation)
{
    struct decision decision = {.verdict = summary->verdict, .open_clauses = basis->open_clauses};
    /* A verdict lapses when `feasible` runs out with no new decision. The monitor has no part in that. */
    if (summary->has_lapsed) {
        explanation->clauses = basis->open_clauses;
        snprintf(explanation->text, sizeof explanation->text,
                 "the sleep after tick %" PRId64 " is over, and no later tick has been decided in time", summary->tick);
    } else if (basis->reason && basis->reason->text) {
        explanation->clauses = basis->reason->clauses;
        snprintf(explanation->text, sizeof explanation->text, "%s", basis->reason->text);
    } else {
        decision_explain(summary->task, &decision, explanation);
    }
}

bool verdict_basis_explain(const struct verdict_basis *basis, const struct run_summary *summary,
                           struct explanation *explanation)
{
    *explanation = (struct explanation){.tick = -1};
    if (verdict_needs_reason(summary->verdict))
        verdict_explain(basis, summary, explanation);
    explanation_add_link(explanation, summary);
    return explanation->text[0] != '\0';
}

void clause_labels_add(struct buffer *labels, const struct task_spec *task, uint64_t clauses)
{
    for (uint64_t rest = spec_distinct_clauses(task, clauses); rest; rest &= rest - 1) {
        const char *label = formula_label(task->clauses[__builtin_ctzll(rest)]);
        size_t length = strnlen(label, MAX_CLAUSE_LABEL);
        /* Back up over UTF-8 continuation bytes, so that no character is cut in two. */
        while (((unsigned char)label[length] & 0xc0) == 0x80)
            length--;
        buffer_format(labels, "%.*s%s\n", (int)length, label, label[length] ? "..." : "");
    }
}
