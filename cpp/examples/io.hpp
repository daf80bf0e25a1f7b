#pragma once

// Just enough input and output for the examples.

#include <algorithm>
#include <fstream>
#include <iostream>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

// The named columns of a plain CSV file, row by row.
inline std::vector<double> read_csv(const std::string& path,
                                    const std::vector<std::string>& names) {
  const auto cells_of = [](const std::string& line) {
    std::vector<std::string> cells;
    std::istringstream row(line);
    for (std::string cell; std::getline(row, cell, ',');) cells.push_back(cell);
    return cells;
  };
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line)) throw std::runtime_error("cannot read " + path);
  const std::vector<std::string> header = cells_of(line);
  std::vector<double> numbers;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = cells_of(line);
    for (const std::string& name : names) {
      const auto column = std::ranges::find(header, name);
      if (column == header.end()) throw std::runtime_error("there is no column " + name);
      numbers.push_back(std::stod(cells.at(column - header.begin())));
    }
  }
  return numbers;
}

inline void show(const std::string& name, std::span<const double> numbers) {
  std::cout.precision(12);
  std::cout << name << ':';
  for (const double number : numbers) std::cout << ' ' << number;
  std::cout << '\n';
}

inline void show(const std::string& name, double number) { show(name, {&number, 1}); }
