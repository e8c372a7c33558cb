#include "solve/driver.h"
#include "solve/record.h"

typedef struct {
    Run *run;
    Task *task;
    Verdict best;
    double ceiling; /* on the optimum */
    pdflow_status certified;
} Driver;

/* How far one method has come. Its estimate is cheap but can be blind, so either counts. */
typedef struct {
    Record estimates, errors;
    double gate;                   /* the estimate at which a point is measured, */
    double polish_gate;            /* and at which a settled one is polished */
    bool is_measured, is_polished; /* the last point */
} Progress;

static bool is_finished(const Driver *self) {
    return self->best.grade == GRADE_SOLVED || self->certified || self->run->backend->error;
}

static void keep_if_best(Driver *self, Point point, Verdict verdict) {
    if (verdict.grade > self->best.grade ||
        (verdict.grade == self->best.grade && verdict.error < self->best.error)) {
        self->task->keep(self->task, point);
        self->best = verdict;
    }
}

static Verdict measure(Driver *self, Point point) {
    const Measurement found = self->task->measure(self->task, point);
    if (found.objective_unit > 0 && found.ceiling < self->ceiling) {
        self->ceiling = found.ceiling;
        if (self->best.grade >= GRADE_MEASURED) {
            self->best = verdict_on(self->run, self->best.measurement, self->ceiling);
        }
    }
    return verdict_on(self->run, found, self->ceiling);
}

static Verdict offer(Driver *self, Point point) {
    const Verdict verdict = measure(self, point);
    self->run->progress.kkt_residual = verdict.measurement.quality.kkt_residual;
    keep_if_best(self, point, verdict);
    return verdict;
}

/* False if there was none. */
static bool offer_polish(Driver *self, Point point, PolishReason reason) {
    Task *task = self->task;
    const Point polished = task->polish ? task->polish(task, point, reason) : (Point){0};
    if (polished.x && !self->run->backend->error) {
        offer(self, polished);
    }
    return polished.x != NULL;
}

/* Reading the caller's data costs as much as several steps, so after a point has failed, the next
   is measured only once it is likely to pass. The polish is put off likewise. */
static Verdict judge(Driver *self, const Method *method, Progress *progress) {
    const double estimate = isnan(method->estimate) ? INFINITY : method->estimate;
    Verdict verdict = {.grade = GRADE_ESTIMATED, .error = estimate};
    const bool is_ripe = method->is_settled || estimate <= progress->gate;
    progress->is_polished = is_ripe && estimate <= progress->polish_gate &&
                            offer_polish(self, method->point, POLISH_TO_FINISH);
    progress->polish_gate = progress->is_polished ? POLISH_RETRY * estimate : progress->polish_gate;
    progress->is_measured = estimate <= progress->gate && !is_finished(self);
    if (progress->is_measured) {
        verdict = offer(self, method->point);
        progress->gate =
            estimate * fmax(self->run->options.tolerance / verdict.error, MEASURE_RETRY);
    } else if (!is_finished(self)) {
        self->run->progress.kkt_residual = estimate;
        keep_if_best(self, method->point, verdict);
    }
    if (verdict.grade == GRADE_SOLVED && !progress->is_polished) {
        progress->is_polished = offer_polish(self, method->point, POLISH_SOLVED);
    }
    record_note(&progress->estimates, estimate);
    record_note(&progress->errors, progress->is_measured ? verdict.error : INFINITY);
    return verdict;
}

static bool has_stalled(const Method *method, const Progress *progress) {
    return method->patience > 0 && progress->estimates.idle >= method->patience &&
           progress->errors.idle >= method->patience;
}

static void run_method(Driver *self, Method *method) {
    Progress progress = {record_empty(), record_empty(), self->run->options.tolerance,
                         POLISH_GATE,    true,           true};
    Continuation next = METHOD_GOES_ON;
    while (next != METHOD_ENDS && !has_stalled(method, &progress) &&
           (!method->step || method->step(method))) {
        const Verdict verdict = judge(self, method, &progress);
        self->certified = method->certified;
        if (is_finished(self) || !method->step) {
            return;
        }
        next = method->adapt ? method->adapt(method, &verdict) : METHOD_GOES_ON;
        if (next == METHOD_RESTARTS) {
            progress.estimates = progress.errors = record_empty();
        }
    }
    if (self->best.grade == GRADE_ESTIMATED && !is_finished(self)) {
        self->best = measure(self, self->task->best);
    }
    const bool is_done = is_finished(self) || !run_continues(self->run);
    if (!is_done && !progress.is_measured) {
        offer(self, method->point);
    }
    if (!is_done && !is_finished(self) && !progress.is_polished) {
        offer_polish(self, method->point, POLISH_TO_RESCUE);
    }
}

Outcome drive(Run *run, Task *task) {
    Driver self = {.run = run, .task = task, .best = {.error = INFINITY}, .ceiling = INFINITY};
    Method *method = task->next_method(task, &self.best);
    while (method && !run->backend->error) {
        run_method(&self, method);
        const bool goes_on = !is_finished(&self) && run_continues(run);
        method = goes_on ? task->next_method(task, &self.best) : NULL;
    }
    if (self.best.grade < GRADE_MEASURED && !run->backend->error) {
        self.best = measure(&self, task->best);
    }
    return (Outcome){verdict_status(run, self.best.grade == GRADE_SOLVED, self.certified),
                     self.best.measurement.quality};
}
