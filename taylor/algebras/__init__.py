"""More coefficient rings: words, Lyndon bases, rooted trees and rational series."""
