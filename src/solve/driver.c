#include "solve/driver.h"
#include "solve/record.h"

/* Steps without a clear improvement, once only the gap is still wanted. */
enum { PATIENCE_FOR_THE_GAP = 8 };

typedef struct {
    Run *run;
    Task *task;
    Verdict best;
    pdflow_status certified;
} Driver;

static bool is_finished(const Driver *self) {
    const bool is_solved =
        self->best.grade == GRADE_SOLVED && self->best.error <= self->run->options.tolerance;
    return is_solved || self->certified || self->run->backend->error;
}

static Verdict judge(const Driver *self, const Method *method) {
    Run *run = self->run;
    if (!(method->estimate <= run->options.tolerance)) {
        run->progress.kkt_residual = isnan(method->estimate) ? INFINITY : method->estimate;
        return (Verdict){.grade = GRADE_ESTIMATED, .error = run->progress.kkt_residual};
    }
    const Verdict verdict = verdict_on(run, self->task->measure(self->task, method->point));
    run->progress.kkt_residual = verdict.quality.kkt_residual;
    return verdict;
}

static void keep_if_best(Driver *self, Point point, Verdict verdict) {
    if (verdict.grade > self->best.grade ||
        (verdict.grade == self->best.grade && verdict.error < self->best.error)) {
        self->task->keep(self->task, point);
        self->best = verdict;
    }
}

static bool has_stalled(const Method *method, const Record *record) {
    const int patience = record->grade == GRADE_SOLVED && method->patience < 100
                             ? PATIENCE_FOR_THE_GAP
                             : method->patience;
    return patience > 0 && record->idle >= patience;
}

static void run_method(Driver *self, Method *method) {
    Record record = record_empty();
    Continuation next = METHOD_GOES_ON;
    while (next != METHOD_ENDS && !has_stalled(method, &record) &&
           (!method->step || method->step(method))) {
        const Verdict verdict = judge(self, method);
        keep_if_best(self, method->point, verdict);
        record_note(&record, verdict.grade, verdict.error);
        self->certified = method->certified;
        if (is_finished(self) || !method->step) {
            return;
        }
        next = method->adapt ? method->adapt(method, &verdict) : METHOD_GOES_ON;
        record = next == METHOD_RESTARTS ? record_empty() : record;
    }
}

Outcome drive(Run *run, Task *task) {
    Driver self = {.run = run, .task = task, .best = {.error = INFINITY}};
    Method *method = task->next_method(task, &self.best);
    while (method && !run->backend->error) {
        run_method(&self, method);
        const bool goes_on = !is_finished(&self) && run_continues(run);
        method = goes_on ? task->next_method(task, &self.best) : NULL;
    }
    if (self.best.grade < GRADE_MEASURED && !run->backend->error) {
        self.best = verdict_on(run, task->measure(task, task->best));
    }
    return (Outcome){verdict_status(run, self.best.grade == GRADE_SOLVED, self.certified),
                     self.best.quality};
}
