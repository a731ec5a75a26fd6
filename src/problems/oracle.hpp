// f, as the methods see it.
#pragma once

#include "base/random.hpp"
#include "base/thread_pool.hpp"
#include "problems/capabilities.hpp"
#include "problems/hessian.hpp"
#include "problems/precision.hpp"

namespace proxcubic {

inline constexpr Index kOnline = -1;

class Rounds;

// How many terms have been read. Building a block or a factor reads each of its terms once.
struct Counts {
  Index value_samples = 0;
  Index gradient_samples = 0;
  Index hvp_samples = 0;
};

// One solve's access to f. It may work in its own coordinates, which differ from the user's only in
// the intercepts, and in putting those last.
class Oracle {
 public:
  // f's sizes, smoothness and costs.
  struct Traits {
    Index dimension = 0;
    Index intercepts = 0;  // the last coordinates, one for each output
    Index classes = 1;     // the largest rank of one term's Hessian
    Index samples = 0;     // or kOnline
    bool has_value = true;
    bool quadratic = false;
    bool varies = false;         // f may change between solves
    bool piecewise = false;      // the Hessian jumps
    bool differences = false;    // products are differences of gradients, sized by the metric
    bool only_products = false;  // nothing is known of the Hessian but products, a call each
    Index largest_block = 0;
    double sample_cost = 0;         // of one term's gradient, in rough nanoseconds
    bool thins = false;             // see hessian()
    bool caches_hessian = false;    // on all terms, so that a sample of them saves nothing
    bool shares_quadratic = false;  // every term includes one that curves every coordinate
    Index run = 1;                  // this many consecutive terms are far quicker to read together
    Index ranks = 1;
    ThreadPool* pool = nullptr;
    Rounds* rounds = nullptr;  // null unless f is sharded
    // Oracles that stand for the same f share it.
    std::shared_ptr<Precision> precision = std::make_shared<Precision>();

    double error_of_products() const {
      return differences ? precision->of_differences() : precision->of_outputs();
    }
    // Then the Hessian of a sum over rows is singular.
    bool has_few_terms() const { return samples > 1 && samples < dimension && !shares_quadratic; }
  };

  Oracle() = default;
  Oracle(const Oracle&) = delete;  // the capabilities point into it
  Oracle& operator=(const Oracle&) = delete;
  virtual ~Oracle() = default;

  const Traits& traits() const { return traits_; }
  Index dimension() const { return traits_.dimension; }
  const Precision& precision() const { return *traits_.precision; }
  Sample all() const { return {0, traits_.samples}; }
  bool is_whole(Sample sample) const {
    return sample.indices == nullptr && sample.size == traits_.samples;
  }

  Margins* margins() const { return capabilities_.margins; }
  Columns* columns() const { return capabilities_.columns; }
  Dual* dual() const { return capabilities_.dual; }
  Diagonal* diagonal() const { return capabilities_.diagonal; }
  SampleStore* sample_store() const { return capabilities_.sample_store; }
  PointCache* point_cache() const { return capabilities_.point_cache; }
  const HessianForms& hessian_forms() const { return hessian_forms_; }

  // Fills in the point from its x and sample. False if the value or gradient is not finite, or if
  // the value is above `ceiling`, in which case the gradient may be missing.
  virtual bool evaluate(Point& point, double ceiling = kInfinity) = 0;
  virtual double value(View x, Sample sample) = 0;
  // Throws the error that explains why evaluate() failed at a point where it must not.
  [[noreturn]] virtual void reject(const Point& point) const = 0;

  // Draws the Hessian over about `size` terms of an evaluated point's sample. An oracle that
  // `thins` also takes a larger size than the sample's, and may then leave out terms that weigh
  // less than sample / size of the mean. The Hessian stays valid until the next call, while the
  // point and the metric do not change.
  virtual Hessian& hessian(const Point& point, Index size, View metric, Random& random) = 0;
  // The cost of Hessian::block for each term, in the units of sample_cost.
  virtual double block_cost(Indices coordinates) = 0;
  // Writes a positive estimate of the Hessian's diagonal, or returns false if none is known.
  virtual bool scales(const Point& point, Span diagonal) = 0;
  // The paper's L3 in the Euclidean norm, or infinity if no bound is known.
  virtual double hessian_lipschitz() = 0;

  virtual void from_user(View user, Span x) const = 0;
  virtual void to_user(View x, Span user) const = 0;
  virtual Counts counts() const { return counts_; }

 protected:
  Traits traits_;
  Capabilities capabilities_;
  HessianForms hessian_forms_;
  Counts counts_;
};

}  // namespace proxcubic
