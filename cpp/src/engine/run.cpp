#include "engine/run.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef RESAMPCORE_CAN_PAUSE_OPENMP
#include <pthread.h>
#endif
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace resampcore::core {

using Clock = std::chrono::steady_clock;

struct Monitor {
  RunOptions options;
  Clock::time_point last_poll = Clock::now();
  double reported = 0;
};

namespace {

constexpr auto kPollInterval = std::chrono::milliseconds(100);
[[maybe_unused]] constexpr Index kMostThreads =
    64;  // SciPy's OpenBLAS keeps buffers for this many callers

// Products of far-apart sites' correlations underflow, and subnormals are many times slower.
// Returns whether they were flushed before.
bool flush_to_zero([[maybe_unused]] bool on) {
#ifdef __SSE2__
  const bool before = _MM_GET_FLUSH_ZERO_MODE() == _MM_FLUSH_ZERO_ON;
  if (on != before) _MM_SET_FLUSH_ZERO_MODE(on ? _MM_FLUSH_ZERO_ON : _MM_FLUSH_ZERO_OFF);
  return before;
#else
  return false;
#endif
}

struct Cancelled : std::exception {};

thread_local TaskScope::Membership membership;

}  // namespace

TaskScope::TaskScope(Membership next)
    : saved_(std::exchange(membership, next)), flushed_(flush_to_zero(next.job != nullptr)) {}

TaskScope::~TaskScope() {
  membership = saved_;
  flush_to_zero(flushed_);
}

class TaskGroup {
 public:
  TaskGroup(Monitor& monitor, double from, double to, Index count)
      : monitor_(monitor), from_(from), to_(to), count_(count) {}

  // Never throws, because no exception may leave an OpenMP region.
  void work(bool leader, const std::function<void(Index)>& task) noexcept {
    const TaskScope scope({this, leader});
    {
      const std::lock_guard lock(mutex_);
      ++working_;
    }
    guarded([&] {
      for (Index i = next_++; i < count_; i = next_++) {
        check(leader);
        task(i);
        ++done_;
      }
    });
    std::unique_lock lock(mutex_);
    if (--working_ == 0) idle_.notify_all();
    // Only the leader may poll, so it cannot wait at the barrier while a long task runs elsewhere.
    while (leader && !idle_.wait_for(lock, kPollInterval, [&] { return working_ == 0; })) {
      lock.unlock();
      guarded([&] { check(true); });
      lock.lock();
    }
  }

  void check(bool leader) {
    if (stopped_) throw Cancelled{};
    if (!leader || !monitor_.options.poll) return;
    if (Clock::now() - monitor_.last_poll < kPollInterval) return;
    const double share = static_cast<double>(done_) / static_cast<double>(count_);
    monitor_.reported = std::max(monitor_.reported, from_ + (to_ - from_) * share);
    const TaskScope callers_code;
    monitor_.options.poll(monitor_.reported);
    monitor_.last_poll = Clock::now();
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <class Body>
  void guarded(const Body& body) noexcept {
    try {
      body();
    } catch (...) {
      // Cancelled is only thrown once stopped_ is set, so it is never the first.
      if (!stopped_.exchange(true)) failure_ = std::current_exception();
    }
  }

  Monitor& monitor_;
  const double from_, to_;
  const Index count_;
  std::atomic<Index> next_ = 0, done_ = 0;
  std::atomic<bool> stopped_ = false;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable idle_;
  int working_ = 0;
};

namespace {

// A child forked after a parallel region would wait for ever for threads it did not inherit.
void release_threads_before_fork() {
#ifdef RESAMPCORE_CAN_PAUSE_OPENMP
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
}

}  // namespace

#ifdef _OPENMP
bool has_openmp() { return true; }
int available_threads() { return std::min<int>(omp_get_num_procs(), kMostThreads); }
#else
bool has_openmp() { return false; }
int available_threads() { return 1; }
#endif

Batches::Batches(Index total, Index largest) : total_(total) {
  constexpr Index kVector = 8;  // whole vectors for the kernels, where the limit allows
  const Index count = std::max<Index>(1, (total + largest - 1) / largest);
  const Index even = std::max<Index>(1, (total + count - 1) / count);
  size_ = std::min(largest, (even + kVector - 1) / kVector * kVector);
}

Range Batches::operator[](Index batch) const {
  return {batch * size_, std::min(size_, total_ - batch * size_)};
}

Run::Run(const RunOptions& options)
    : monitor_(std::make_shared<Monitor>()), workers_(options.workers) {
  monitor_->options = options;
  release_threads_before_fork();
}

Run Run::part(double from, double to) const {
  Run narrower = *this;
  narrower.from_ = from_ + (to_ - from_) * from;
  narrower.to_ = from_ + (to_ - from_) * to;
  return narrower;
}

Run Run::share(Range items, Index total) const {
  const double each = 1 / static_cast<double>(total);
  return part(static_cast<double>(items.first) * each, static_cast<double>(items.end()) * each);
}

Run Run::alone() const {
  Run serial_run = *this;
  serial_run.workers_ = 1;
  return serial_run;
}

void Run::begin() const {
  if (membership.job == nullptr) monitor_->reported = std::max(monitor_->reported, from_);
}

void Run::for_each(Index count, const std::function<void(Index)>& task) const {
  if (membership.job != nullptr) {
    for (Index i = 0; i < count; ++i) {
      checkpoint();
      task(i);
    }
    return;
  }
  TaskGroup job(*monitor_, from_, to_, count);
#ifdef _OPENMP
  if (const auto threads = static_cast<int>(std::min<Index>({workers_, count, kMostThreads}));
      threads > 1) {
#pragma omp parallel num_threads(threads)
    job.work(omp_get_thread_num() == 0, task);
    return job.rethrow();
  }
#endif
  job.work(true, task);
  job.rethrow();
}

void Run::for_batches(const Batches& batches, const std::function<void(Range)>& task) const {
  for_each(batches.size(), [&](Index batch) { task(batches[batch]); });
}

void Run::serial(const std::function<void()>& task) const {
  for_each(1, [&](Index) { task(); });
}

void Run::poll() const {
  serial([] {});
}

void checkpoint() {
  if (membership.job != nullptr) membership.job->check(membership.leader);
}

}  // namespace resampcore::core
