#pragma once

// The engine's threads, progress and cancellation. Work is cut into tasks whose bounds never depend
// on the number of workers, and each task writes its own output, so neither does the result.

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace resampcore::core {

using Index = std::ptrdiff_t;

// The key of a family of random streams, one stream for each replicate.
using RandomKey = std::array<std::uint64_t, 2>;

bool has_openmp();
// One for each core that this process may use; without OpenMP, one.
int available_threads();

// How a computation runs. Nothing here changes a bit of its result.
struct RunOptions {
  int workers = 1;
  // Called on the calling thread about every 100 ms with the share of the work that is done.
  // An exception thrown from it stops every worker and then reaches the caller.
  std::function<void(double)> poll{};
};

struct Range {
  Index first = 0, count = 0;
  Index end() const { return first + count; }
};

inline std::span<const double> part_of(const std::vector<double>& column, Range rows) {
  return std::span(column).subspan(rows.first, rows.count);
}

// `total` items in batches of nearly equal size, none larger than `largest`.
class Batches {
 public:
  Batches(Index total, Index largest);
  Index size() const { return (total_ + size_ - 1) / size_; }
  Range operator[](Index batch) const;

 private:
  Index total_, size_;
};

class Run {
 public:
  explicit Run(const RunOptions& options);

  // The same run, reporting its progress within [from, to] of this one's.
  Run part(double from, double to) const;
  Run share(Range items, Index total) const;
  // The same run, on the calling thread.
  Run alone() const;
  // Outside a task: counts all before this part as done.
  void begin() const;

  // Runs task(0), ..., task(count - 1) on the workers, and rethrows the first exception.
  // Inside another task it runs them in order on that task's thread.
  void for_each(Index count, const std::function<void(Index)>& task) const;
  void for_batches(const Batches& batches, const std::function<void(Range)>& task) const;

  // Runs serial work as one task, so that it can be cancelled.
  void serial(const std::function<void()>& task) const;
  // Between tasks: lets the caller cancel.
  void poll() const;

 private:
  std::shared_ptr<struct Monitor> monitor_;
  int workers_;
  double from_ = 0, to_ = 1;
};

// Lets a long task report progress and be cancelled, by unwinding. Does nothing outside a task.
void checkpoint();

// What the current thread is working on, for as long as this lives.
class TaskScope {
 public:
  struct Membership {
    class TaskGroup* job;
    bool leader;  // the thread that called for_each
  };
  // By default no task: a caller's own code then keeps its subnormals, and is never unwound.
  explicit TaskScope(Membership next = {});
  ~TaskScope();
  TaskScope(const TaskScope&) = delete;
  TaskScope& operator=(const TaskScope&) = delete;

 private:
  Membership saved_;
  bool flushed_;
};

}  // namespace resampcore::core
