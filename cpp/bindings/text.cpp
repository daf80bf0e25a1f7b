#include <pybind11/type_caster_pyobject_ptr.h>

#include <unordered_map>

#include "convert.hpp"
#include "text/cells.hpp"
#include "text/numbers.hpp"
#include "text/rows.hpp"

namespace resampcore::core::bindings {
namespace {

using RowNumbers = py::array_t<Index, py::array::c_style | py::array::forcecast>;

std::string_view text_of(const py::buffer& buffer) {
  const py::buffer_info info = buffer.request();
  return {static_cast<const char*>(info.ptr), static_cast<std::size_t>(info.size)};
}

// For each row, what `field` makes of it and of the lines before its part.
template <class Field>
Integers by_row(const Cells& cells, const Field& field) {
  Integers out(cells.size());
  int *next = out.mutable_data(), lines = 0;
  for (const Cells::Part& part : cells.parts()) {
    for (const Cells::Row& row : part.rows) *next++ = field(row, lines);
    lines += part.lines;
  }
  return out;
}

Integers hashed_rows(const Cells& cells) {
  std::vector<int> rows;
  int before = 0;
  for (const Cells::Part& part : cells.parts()) {
    for (const int row : part.hashed) rows.push_back(before + row);
    before += static_cast<int>(part.rows.size());
  }
  return Integers(std::ssize(rows), rows.data());
}

// The first distinct words are made once each, as a column of categories has few.
py::array texts(const Cells& cells, const RowNumbers& rows, Index column) {
  constexpr std::size_t kMostShared = 1000;
  std::unordered_map<std::string_view, py::str> shared;
  py::array_t<PyObject*> out(rows.size());
  PyObject** words = out.mutable_data();
  Cells::Cursor cursor(cells);
  for (Index i = 0; i < rows.size(); ++i) {
    const std::string_view cell = cursor.at(rows.data()[i], column);
    const bool shares = shared.size() < kMostShared;
    const auto known = shares ? shared.find(cell) : shared.end();
    py::str word = known == shared.end() ? py::str(cell) : known->second;
    if (shares && known == shared.end()) shared.emplace(word.cast<std::string_view>(), word);
    Py_XSETREF(words[i], word.release().ptr());
  }
  return out;
}

py::tuple numbers(const Cells& cells, const RowNumbers& rows, Index column,
                  const std::vector<std::string>& codes, int workers) {
  py::array_t<double> values(rows.size());
  py::array_t<std::uint8_t> spellings(rows.size());
  double* const value = values.mutable_data();
  std::uint8_t* const spelling = spellings.mutable_data();
  const std::span<const Index> chosen(rows.data(), rows.size());
  const NumberReader read(codes);
  without_gil(workers, py::none(), [&](const Run& run) {
    run.for_batches(Batches(std::ssize(chosen), 1 << 15), [=, &cells, &read](Range batch) {
      Cells::Cursor cursor(cells);
      for (Index i = batch.first; i < batch.end(); ++i) {
        const Reading reading = read(cursor.at(chosen[i], column));
        value[i] = reading.value;
        spelling[i] = static_cast<std::uint8_t>(reading.spelling);
      }
    });
  });
  return py::make_tuple(values, spellings);
}

std::vector<std::string> text_rows(const std::vector<Array>& numbers,
                                   std::vector<std::vector<std::string>> words, char separator,
                                   int workers) {
  std::vector<WrittenColumn> columns;
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    if (numbers[k].size() != numbers.front().size())
      throw std::invalid_argument("the columns differ in length");
    const auto length = static_cast<std::size_t>(numbers[k].size());
    columns.push_back({{numbers[k].data(), length}, std::move(words.at(k))});
  }
  return without_gil(workers, py::none(),
                     [&](const Run& run) { return joined_rows(columns, separator, run); });
}

}  // namespace

void bind_text(py::module_& module) {
  using Row = Cells::Row;
  module.def("is_plain_text", [](const py::buffer& buffer, int workers) {
    const std::string_view text = text_of(buffer);
    return without_gil(workers, py::none(),
                       [&](const Run& run) { return is_plain_text(text, run); });
  });

  module.def("text_rows", &text_rows);

  py::class_<Cells>(module, "Cells")
      .def_static(
          "split",
          [](const py::buffer& buffer, char delimiter, std::size_t enough, int workers) {
            const std::string_view text = text_of(buffer);
            return without_gil(workers, py::none(), [&](const Run& run) {
              return Cells::split(text, delimiter, enough, run);
            });
          },
          py::keep_alive<0, 1>())
      .def_static("of", &Cells::of)
      .def("__len__", &Cells::size)
      .def("lines",
           [](const Cells& c) {
             return by_row(c, [](Row row, int before) { return before + row.line; });
           })
      .def("widths",
           [](const Cells& c) { return by_row(c, [](Row row, int) { return row.width; }); })
      .def("filled",
           [](const Cells& c) { return by_row(c, [](Row row, int) { return row.filled; }); })
      .def("hashed", &hashed_rows)
      .def("problem", [](const Cells& cells) { return cells.parts().back().problem; })
      .def("row",
           [](const Cells& cells, Index row) {
             Cells::Cursor cursor(cells);
             std::vector<std::string> out(cursor.row(row).width);
             for (Index k = 0; k < std::ssize(out); ++k) out[k] = cursor.at(row, k);
             return out;
           })
      .def("texts", &texts)
      .def("numbers", &numbers);
}

}  // namespace resampcore::core::bindings
